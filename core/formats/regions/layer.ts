// What the reader of each format gives, before any of it is judged.

import type { RegionIndexSpec, RegionSource } from '../../api/region-index.ts';
import { messageOf, quoted, refusal, TrixelError } from '../../errors.ts';
import type { Box } from '../../geometry/box.ts';
import type { CrsDefinition } from '../crs.ts';
import type { JsonObject } from '../json.ts';
import { findName, listNames } from '../points/roles.ts';

export type RegionFormat = NonNullable<RegionSource['format']>;

/** x, y, x, y… */
export type Ring = number[] | Float64Array;
export type Polygon = Ring[];

/** Its shape is in one of `geometry`, `polygons` and `box`. */
export interface SourceFeature {
  /** The feature's own id, in the formats that have one. */
  readonly id?: unknown;
  readonly properties?: JsonObject;
  /** Should be a GeoJSON geometry. */
  readonly geometry?: unknown;
  readonly polygons?: Polygon[];
  readonly box?: Box;
  /** From 1, in the formats that have a feature to a line. */
  readonly line?: number;
  /** Why its shape could not be read. */
  readonly fault?: string;
}

export interface Layer {
  readonly format: RegionFormat;
  /** Which of the file's layers this is. */
  readonly name?: string;
  readonly crs?: CrsDefinition;
  /** Read once, so that a reader need hold only one feature's geometry at a time. */
  readonly features: Iterable<SourceFeature>;
}

export interface Reading {
  readonly uri: string;
  readonly source: RegionSource;
  readonly edges: RegionIndexSpec['edges'];
  readonly antimeridian: RegionIndexSpec['antimeridian'];
  warn(message: string): void;
}

export function damaged(uri: string, format: string, cause: unknown): TrixelError {
  if (cause instanceof TrixelError) return cause;
  const detail = messageOf(cause)
    .replace(/[^ -~]/g, '?')
    .slice(0, 120);
  return refusal(uri, `the ${format} is cut or damaged (${detail})`, { cause });
}

/** A feature whose shape fails to parse is unusable, and the others still load. A limit stops them all. */
export function shapeOrFault(uri: string, read: () => SourceFeature): SourceFeature {
  try {
    return read();
  } catch (error) {
    if (!(error instanceof TrixelError)) throw error;
    if (error.kind === 'input') return { fault: error.message };
    throw new TrixelError(error.kind, `${uri}: ${error.message}`);
  }
}

export function isGeometryName(column: string): boolean {
  return /^(e?wk[tb]|(the_|wkb_)?geom(etry)?|geog|shape)$/i.test(column);
}

/** The layer that the user named, else the first that can give regions. */
export function chooseLayer(reading: Reading, names: string[], holdsRegions: (name: string) => boolean): string {
  const { uri, source } = reading;
  if (names.length === 0) throw refusal(uri, 'it holds no layer');
  if (source.layer !== undefined) {
    const named = findName(names, source.layer);
    if (named !== undefined) return named;
    throw refusal(uri, `there is no layer ${quoted(source.layer)}; the layers are ${listNames(names)}`);
  }
  const [chosen = names[0], ...others] = names.filter(holdsRegions);
  if (others.length > 0) {
    reading.warn(
      `read the layer ${quoted(chosen)}; choose among ${listNames([chosen, ...others])} with --layer (source.layer)`,
    );
  }
  return chosen;
}
