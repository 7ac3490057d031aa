// The box round a straight edge, or round a great circle's arc.
import { RADIANS } from '../geometry/position.ts';

/** In degrees: more than any rounding in the bounds of an arc or a cell. */
export const MARGIN = 1e-9;
/** Nearer a pole than this, rounding says little about longitude. */
const POLAR = 89.99;

/** West, south, east, north. */
export type Box = Float64Array;

export function boundLine(box: Box, ax: number, ay: number, bx: number, by: number): void {
  box[0] = Math.min(ax, bx);
  box[1] = Math.min(ay, by);
  box[2] = Math.max(ax, bx);
  box[3] = Math.max(ay, by);
}

/** Along a great circle tan(lat) is a cosine of the longitude, which bounds how far an arc bulges past its ends. */
function bulged(lat: number, width: number): number {
  if (lat <= 0) return lat + MARGIN;
  // The same bound, loosened so that a short arc needs no trigonometry.
  if (width < 1) return lat + (width * width * RADIANS) / 8 + MARGIN;
  return Math.atan(Math.tan(lat * RADIANS) / Math.cos((width * RADIANS) / 2)) / RADIANS + MARGIN;
}

/** An arc that comes near a pole or the antimeridian is given every longitude. */
export function boundArc(box: Box, ax: number, ay: number, bx: number, by: number): void {
  boundLine(box, ax, ay, bx, by);
  const span = box[2] - box[0];
  const width = Math.min(span, 360 - span);
  box[1] = width > 179 ? -90 : -bulged(-box[1], width);
  box[3] = width > 179 ? 90 : bulged(box[3], width);
  box[0] -= MARGIN;
  box[2] += MARGIN;
  if (span <= 179 && box[0] > -180 && box[2] < 180 && box[1] > -POLAR && box[3] < POLAR) return;
  box[0] = -180;
  box[2] = 180;
}
