import type { Manifest } from '../kube/kinds.ts';
import { childName, labelsOf, type Owner, selectorOf } from './names.ts';
import { type Server, serverTemplate } from './server.ts';

/** Each pod is the partition whose number ends its name. None waits for another to start. */
export function statefulSetOf(owner: Owner, server: Server): Manifest<'StatefulSet'> {
  const name = childName(owner, server.component);
  return {
    kind: 'StatefulSet',
    metadata: { name, labels: labelsOf(owner, server.component) },
    spec: {
      replicas: server.replicas,
      serviceName: name,
      podManagementPolicy: 'Parallel',
      revisionHistoryLimit: 0,
      selector: { matchLabels: selectorOf(owner, server.component) },
      template: serverTemplate(owner, server),
    },
  };
}
