import { createHash } from 'node:crypto';
import { API_GROUP } from '../../core/api/common.ts';
import type { Placement } from '../../core/api/placement.ts';
import type { Metadata, ResourceKind } from '../kube/kinds.ts';
import type { Settings } from '../settings.ts';

export const MANAGED_BY = { 'app.kubernetes.io/managed-by': 'trixel-operator' };
export const COMPONENT_LABEL = 'app.kubernetes.io/component';
export const OWNER_LABELS = { RegionIndex: `${API_GROUP}/index`, SpatialQuery: `${API_GROUP}/query` };
export const POOL_LABEL = `${API_GROUP}/pool`;
export const RUN_LABEL = `${API_GROUP}/run`;
export const STEP_LABEL = `${API_GROUP}/step`;
export const DIGEST_ANNOTATION = `${API_GROUP}/digest`;
/** A fingerprint of the manifest, which shows a field that we no longer write. */
export const MANIFEST_ANNOTATION = `${API_GROUP}/manifest`;
/** A fingerprint of the template that a serving pod was made from. */
export const TEMPLATE_ANNOTATION = `${API_GROUP}/template`;
/** The user's: any new value builds an index or runs a query again. */
export const REVISION_ANNOTATION = `${API_GROUP}/revision`;
export const FINALIZER = `${API_GROUP}/cleanup`;

/** A StatefulSet with a longer name gets no pods, and a Job's pods add their index to theirs. */
const NAME_LENGTH = 52;

/** The resource that objects are made for. */
export interface Owner {
  readonly kind: ResourceKind;
  readonly name: string;
  readonly placement?: Placement;
  readonly settings: Settings;
}

export function fingerprint(...values: unknown[]): string {
  return createHash('sha256').update(JSON.stringify(values)).digest('hex').slice(0, 16);
}

/** NAME-SUFFIX, where that is short enough and starts with a letter as a Service's name must. */
export function childName({ name }: Owner, suffix: string): string {
  const stem = /^[a-z]/.test(name) ? name : `t${name}`;
  if (stem === name && name.length + 1 + suffix.length <= NAME_LENGTH) return `${name}-${suffix}`;
  const tail = `${fingerprint(name).slice(0, 8)}-${suffix}`;
  return `${stem.slice(0, NAME_LENGTH - tail.length - 1)}-${tail}`;
}

/** Selectors cannot be edited, so they hold nothing that an upgrade may change. */
export function selectorOf(owner: Owner, component: string): Record<string, string> {
  return { [OWNER_LABELS[owner.kind]]: owner.name, [COMPONENT_LABEL]: component };
}

export function selectorText(labels: Record<string, string>): string {
  return Object.entries(labels)
    .map((label) => label.join('='))
    .join(',');
}

export function labelsOf(owner: Owner, component: string): Record<string, string> {
  return {
    'app.kubernetes.io/name': 'trixel',
    'app.kubernetes.io/instance': owner.settings.release,
    ...MANAGED_BY,
    ...selectorOf(owner, component),
  };
}

export function hasLabels({ labels = {} }: Pick<Metadata, 'labels'>, wanted: Record<string, string>): boolean {
  return Object.entries(wanted).every(([key, value]) => labels[key] === value);
}
