import type { LatLng, LatLngBounds } from 'leaflet';
import type { Values } from './dom.ts';

/** A layer as the page holds it. */
export interface Drawn {
  /** Shown in the panel while the layer is. */
  readonly legend: HTMLElement;
  /** Of a layer that is all one colour. */
  readonly colour?: string;
  /** The values of its time column. */
  readonly times: readonly string[];
  /** The box that holds nearly all of it. */
  bounds(): LatLngBounds | undefined;
  /** Puts it on the map, above the others. `time` is where the slider stands. */
  show(time?: string): void;
  hide(): void;
  /** The values of what a click hit. */
  valuesAt(at: LatLng): Values | undefined;
}

/** The least and the greatest, but for a few that lie far from the rest, as a bad fix or an overseas island does. */
export function usualRange(values: Float64Array): [number, number] {
  const sorted = values.toSorted();
  const few = Math.floor(sorted.length / 25);
  const [low, high] = [sorted[few], sorted[sorted.length - 1 - few]];
  const near = sorted.filter((value) => value >= low - (high - low) / 4 && value <= high + (high - low) / 4);
  return [near[0], near[near.length - 1]];
}
