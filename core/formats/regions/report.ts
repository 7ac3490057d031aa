import { counted, quoted } from '../../errors.ts';
import type { RegionFormat } from './layer.ts';

/** Each follows a count of features. */
const FINDINGS = {
  unusable: 'left out as unusable',
  empty: 'with an empty polygon, which holds no point',
  'other-parts': 'with lines or points beside the polygons, which were left out',
  'short-ring': 'with a ring of fewer than three vertices, which was left out',
  'open-ring': 'with an open ring, which was closed',
  'self-crossing': 'with a self-crossing ring, read even-odd',
  unchecked: 'with a ring too tangled or too wide to check for self-crossing',
  antimeridian: 'read as crossing the antimeridian',
  pole: 'read as going round a pole',
  'no-id': 'with no id, named by position',
  'shared-id': 'joined to an earlier one with the same id',
} as const;

export type FindingKind = keyof typeof FINDINGS;

export interface Finding {
  readonly kind: FindingKind;
  /** How many features it concerns. */
  readonly count: number;
  /** The first of them, such as `feature 3 ("Queens")` or `line 12: the cause`. Features count from 0. */
  readonly features: readonly string[];
}

/** What was read, and all that was repaired or left out. Plain JSON. */
export interface LoadReport {
  readonly source: string;
  readonly format: RegionFormat;
  readonly layer?: string;
  /** The coordinate system that it was converted from. */
  readonly crs?: string;
  readonly idFrom: 'feature' | 'property' | 'position';
  readonly idProperty?: string;
  /** The first hundred names. */
  readonly properties: readonly string[];
  readonly features: number;
  readonly regions: number;
  /** As in the source, or as drawn for a circle. */
  readonly vertices: number;
  readonly findings: readonly Finding[];
  /** About the file as a whole. */
  readonly notes: readonly string[];
}

export class Findings {
  readonly #byKind = new Map<FindingKind, { kind: FindingKind; count: number; features: string[] }>();
  readonly #named: number;

  /** `named` is how many features each finding names. */
  constructor(named: number) {
    this.#named = named;
  }

  add(kind: FindingKind, feature: () => string): void {
    const finding = this.#byKind.get(kind) ?? { kind, count: 0, features: [] };
    this.#byKind.set(kind, finding);
    if (finding.count++ < this.#named) finding.features.push(feature());
  }

  /** The gravest first. */
  list(): Finding[] {
    return (Object.keys(FINDINGS) as FindingKind[]).flatMap((kind) => this.#byKind.get(kind) ?? []);
  }
}

/** A line for each thing that the user should know, each starting with the file's name. */
export function reportWarnings(report: LoadReport): string[] {
  const findings = report.findings.map(({ kind, count, features }) => {
    const more = count > features.length ? [`and ${count - features.length} more`] : [];
    return `${counted(count, 'feature')} ${FINDINGS[kind]}: ${[...features, ...more].join('; ')}`;
  });
  return [...report.notes, ...findings].map((warning) => `${report.source}: ${warning}`);
}

/** For a summary: `263 regions, ids from the property "zone"`. */
export function reportSummary({ regions, layer, crs, idFrom, idProperty = '' }: LoadReport): string {
  const ids = {
    feature: "the features' own ids",
    property: `the property ${quoted(idProperty)}`,
    position: 'position',
  };
  return [
    counted(regions, 'region') + (layer === undefined ? '' : ` of the layer ${quoted(layer)}`),
    ...(crs === undefined ? [] : [`converted from ${quoted(crs)}`]),
    `ids from ${ids[idFrom]}`,
  ].join(', ');
}
