/** In a degree. */
export const RADIANS = Math.PI / 180;

/** A longitude may be written from -180 to 360. False for NaN. */
export function isPosition(lon: number, lat: number): boolean {
  return lon >= -180 && lon <= 360 && lat >= -90 && lat <= 90;
}

/** Into -180..180. The subtraction is exact over 180..360. */
export function wrapLongitude(lon: number): number {
  return lon > 180 ? lon - 360 : lon;
}

/** A caller's column of degrees. Left to itself, a null would become 0 and lie off the coast of Africa. */
export function asDoubles(values: ArrayLike<number>): Float64Array {
  if (values instanceof Float64Array) return values;
  return Float64Array.from(values, (value) => (typeof value === 'number' ? value : Number.NaN));
}
