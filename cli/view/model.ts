// What the command hands to the page, as JSON. Both are type-checked against this file, so it imports no code.
import type { Geometry } from 'geojson';

export type Bounds = [west: number, south: number, east: number, north: number];

export type Colouring =
  /** An `amount` runs from light to dark, a `score` is a z score, and a `category` is any text. */
  | { readonly by: 'amount' | 'score' | 'category'; readonly column: string }
  | { readonly by: 'nothing'; readonly colour: string; readonly opacity?: number };

interface LayerBase {
  /** A later layer of the same name takes the place of this one. */
  readonly name: string;
  readonly columns: readonly string[];
  /** The column whose values the time slider steps through. */
  readonly time?: string;
  /** Shown under the name, as when not every row is drawn. */
  readonly note?: string;
  readonly credit?: string;
  readonly hidden?: boolean;
}

export interface ShapeLayer extends LayerBase {
  readonly kind: 'shapes';
  readonly colouring: Colouring;
  readonly geometries: readonly Geometry[];
  readonly rows: readonly (readonly string[])[];
  /** Each row's place in `geometries`; its own place if absent. */
  readonly shapeOfRow?: readonly number[];
}

/** A text for each point, drawn from a list. */
export interface Coded {
  readonly column: string;
  readonly labels: readonly string[];
  /** Base64 of 32-bit places in `labels`. */
  readonly codes: string;
}

export interface PointLayer extends LayerBase {
  readonly kind: 'points';
  /** Base64 of 32-bit longitudes and latitudes in turn, in UNITS_A_DEGREE. */
  readonly positions: string;
  readonly categories?: Coded;
  readonly times?: Coded;
  /** Each point's values as a JSON array. Absent when they are too many to keep. */
  readonly rows?: readonly string[];
}

/** An answer that has no positions. */
export interface TableLayer extends LayerBase {
  readonly kind: 'table';
  readonly rows: readonly (readonly string[])[];
}

export type Layer = ShapeLayer | PointLayer | TableLayer;

export const UNITS_A_DEGREE = 1e7;

export interface Place {
  readonly name: string;
  readonly bounds: Bounds;
}

export interface AreasRequest {
  readonly bounds?: Bounds;
  readonly tags: readonly string[];
  readonly hull: string;
  readonly streets: boolean;
}

/** The answer to an AreasRequest, and each message of a query that is followed. */
export interface Update {
  readonly layers: readonly Layer[];
  readonly message: string;
  readonly failed?: boolean;
}

export interface MapData {
  readonly title: string;
  readonly layers: readonly Layer[];
  readonly tiles?: { readonly url: string; readonly credit?: string };
  /** Present if the server can generate areas of interest. */
  readonly areas?: { readonly places: readonly Place[]; readonly tags: readonly string[]; readonly bounds?: Bounds };
  /** Whether the server sends updates. */
  readonly live?: boolean;
}

/** The palette of Okabe and Ito (2008), whose colours stay apart for colour-blind readers. */
export const COLOURS = {
  blue: '#0072b2',
  orange: '#e69f00',
  green: '#009e73',
  pink: '#cc79a7',
  sky: '#56b4e9',
  red: '#d55e00',
  yellow: '#f0e442',
  grey: '#8a939c',
} as const;
