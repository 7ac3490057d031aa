/** `array`, or a longer copy if it has no room for `length` values. */
export function grown<T extends Float64Array | Int32Array | Uint32Array | Uint8Array>(array: T, length: number): T {
  if (length <= array.length) return array;
  const longer = new (array.constructor as new (length: number) => T)(Math.ceil(1.5 * length) + 64);
  longer.set(array);
  return longer;
}
