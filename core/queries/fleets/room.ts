/**
 * As `grown`, in far larger steps. Memory costs nothing until it is written, and then more than the work done in it,
 * so the state of a large fleet is copied as seldom as may be.
 */
export function withAmpleRoom<T extends Float64Array | Uint32Array | Uint8Array>(array: T, length: number): T {
  if (length <= array.length) return array;
  const longer = new (array.constructor as new (length: number) => T)(4 * length);
  longer.set(array);
  return longer;
}
