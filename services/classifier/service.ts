// ClassifierService. Each request stands alone, so a stream is many unary calls: the gateway spreads one stream over
// all the pods, and a pod that goes costs it only a retry.
import { quoted, TrixelError } from '../../core/errors.ts';
import { openSnapshot } from '../../core/index/snapshot.ts';
import { isPartitionPod, PartitionCalls, partitionPod } from '../partitions/calls.ts';
import { requiredVariable } from '../runtime/environment.ts';
import type { Implementation, UnaryHandler } from '../runtime/grpc/call.ts';
import { answerInOrder } from '../runtime/grpc/in-order.ts';
import type { MeshService } from '../service.ts';
import { Classifier, type IndexVersion } from './classifier.ts';
import { CLASSIFIER_SERVICE, indexOfRequest } from './messages.ts';
import { classifierPartition, classifyOver } from './partitioned.ts';

function answeringWith(classify: UnaryHandler): Implementation {
  return {
    name: CLASSIFIER_SERVICE,
    unary: { Classify: classify },
    streaming: { ClassifyStream: (requests, call) => answerInOrder(requests, (request) => classify(request, call)) },
  };
}

function classifying(threads: number, versionOf: (name: string) => IndexVersion): Implementation {
  const classifier = new Classifier(threads);
  const implementation = answeringWith(async (request) => {
    const name = indexOfRequest(request);
    return classifier.answer(name, versionOf(name), request);
  });
  return { ...implementation, close: () => classifier.close() };
}

export const service: MeshService = {
  local: async ({ threads, regions }) => classifying(threads, (name) => regions.current(name)),

  async gateway(host) {
    const calls = new PartitionCalls(host, 'RegionIndex');
    return answeringWith(async (request, call) => {
      const target = { kind: 'RegionIndex', name: indexOfRequest(request) } as const;
      return calls.pinned(target.name, call, (remote, attempt) =>
        remote
          ? classifyOver(remote, request)
          : host.directory.unary(target, `/${CLASSIFIER_SERVICE}/Classify`, request, attempt),
      );
    });
  },

  async pod(host) {
    const { threads, nats } = host;
    if (isPartitionPod()) return partitionPod(host, (bytes) => classifierPartition(bytes, threads));
    const [resource, digest] = [requiredVariable('TRIXEL_RESOURCE'), requiredVariable('TRIXEL_DIGEST')];
    const { Snapshots } = await import('../runtime/nats/snapshots.ts');
    const version = await openSnapshot(await new Snapshots(await nats()).get(digest), `snapshot ${digest}`);
    if (version.digest !== digest) throw new TrixelError('input', `snapshot ${digest}: it holds ${version.digest}`);
    return classifying(threads, (name) => {
      if (name === resource) return version;
      // Not NOT_FOUND: a gateway may know this address from an earlier pod, and should try another.
      throw new TrixelError('unavailable', `this pod serves the RegionIndex ${resource}, not ${quoted(name)}`);
    });
  },
};
