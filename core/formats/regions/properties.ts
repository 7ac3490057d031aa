// The properties that the user named: ids, priorities, radii and those to keep.
import type { RegionSource } from '../../api/region-index.ts';
import { type Distance, distanceSchema, parseDistance } from '../../api/units.ts';
import { quoted, refusal, TrixelError } from '../../errors.ts';
import { formatTime } from '../columns.ts';
import { checkNesting } from '../json.ts';
import { numberOfText } from '../number.ts';
import { findName, listNames } from '../points/roles.ts';
import { LARGEST_RADIUS } from './circle.ts';
import type { SourceFeature } from './layer.ts';
import type { LoadReport } from './report.ts';

export type PropertyChoice = Pick<RegionSource, 'id' | 'priority' | 'radius' | 'keep'>;
export type Attributes = Pick<SourceFeature, 'id' | 'properties'>;
type Getter = (feature: Attributes) => string;

function textOf(value: unknown, uri: string): string {
  if (typeof value !== 'object' || value === null) return String(value ?? '');
  if (value instanceof Date) return Number.isNaN(value.getTime()) ? '' : formatTime(value.getTime());
  if (value instanceof Uint8Array) return Buffer.from(value).toString('hex');
  checkNesting(value, uri);
  return JSON.stringify(value, (_, inner) => (typeof inner === 'bigint' ? String(inner) : inner));
}

const isDistance = (text: string): boolean => distanceSchema.safeParse(text).success;
// 1,500 is a thousand times more in one country than in another.
const numberOf = (text: string): number => (/^[1-9]\d{0,2},\d{3}$/.test(text) ? Number.NaN : numberOfText(text));

/** Gives each feature's values as text, empty where it has none. */
export class Properties {
  readonly names: string[];
  readonly idOrigin: Pick<LoadReport, 'idFrom' | 'idProperty'>;
  readonly id: Getter;
  readonly kept: readonly { name: string; of: Getter }[];
  readonly #priority?: Getter;
  readonly #radius?: Getter;

  constructor(uri: string, features: readonly Attributes[], { id, priority, radius, keep = [] }: PropertyChoice) {
    const ownId: Getter = (feature) => textOf(feature.id, uri);
    const property =
      (name: string): Getter =>
      ({ properties }) =>
        properties && Object.hasOwn(properties, name) ? textOf(properties[name], uri) : '';
    const seen = new Set<string>();
    for (const { properties } of features) for (const name in properties) seen.add(name);
    const names = [...seen];
    const hasOwnIds = features.some((feature) => ownId(feature) !== '');
    const find = (wanted: string, advice = ''): Getter => {
      const name = findName(names, wanted);
      if (name !== undefined) return property(name);
      if (features.length === 0 || (hasOwnIds && wanted.toLowerCase() === 'id')) return ownId;
      const real = names.length > 0 ? `the properties are ${listNames(names)}` : 'its features have no properties';
      throw refusal(uri, `there is no property ${quoted(wanted)}; ${real}${advice}`);
    };

    this.names = names;
    const idProperty = findName(names, id ?? 'id');
    const named = id !== undefined ? find(id) : idProperty !== undefined ? property(idProperty) : ownId;
    if (hasOwnIds && (id === undefined || named === ownId)) {
      this.id = (feature) => ownId(feature) || named(feature);
      this.idOrigin = { idFrom: 'feature' };
    } else {
      this.id = named;
      const filled = features.some((feature) => named(feature) !== '');
      if (!filled && id !== undefined && features.length > 0) {
        throw refusal(uri, `the property ${quoted(id)} is empty in every feature, so it cannot name regions`);
      }
      this.idOrigin = filled ? { idFrom: 'property', idProperty } : { idFrom: 'position' };
    }
    this.kept = keep.map((name) => ({ name, of: find(name) }));
    this.#priority = priority === undefined ? undefined : find(priority);
    if (radius !== undefined) {
      const advice = '. A distance needs a unit: m, km, mi or deg, as in 250m';
      this.#radius = isDistance(radius) ? () => radius : find(radius, advice);
    }
  }

  /** Nothing for a feature that has none. Fails with the cause alone. */
  priority(feature: Attributes): number | undefined {
    const text = this.#priority?.(feature).trim();
    if (!text) return undefined;
    if (Number.isFinite(numberOf(text))) return numberOf(text);
    throw new TrixelError('input', `its priority, ${quoted(text)}, is not a number`);
  }

  /** Nothing if no radius was asked for. A property's bare number is in metres. Fails with the cause alone. */
  radius(feature: Attributes): Distance | undefined {
    const text = this.#radius?.(feature).trim().toLowerCase();
    if (text === undefined) return undefined;
    const radius: Distance = isDistance(text) ? parseDistance(text) : { amount: numberOf(text), unit: 'm' };
    if (radius.amount > 0 && radius.amount <= LARGEST_RADIUS[radius.unit]) return radius;
    throw new TrixelError('input', `its radius, ${quoted(text)}, is not a distance above 0 and up to 10000km or 90deg`);
  }
}
