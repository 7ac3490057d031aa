const { port1: nowhere } = new MessageChannel();
nowhere.close();

/**
 * Frees an array that fills its buffer, by moving it to a closed port. The next array then gets the same pages;
 * left to the collector, they would be held while fresh ones are mapped. The array is empty afterwards.
 */
export function discard({ buffer, byteLength }: ArrayBufferView): void {
  if (buffer instanceof ArrayBuffer && byteLength === buffer.byteLength) nowhere.postMessage(undefined, [buffer]);
}
