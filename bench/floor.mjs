// usage: floor.mjs OUT BYTES FILE…
// What no job can do without, on every core: start Node, read each file, find its line ends, and write BYTES to OUT.
import { closeSync, fstatSync, openSync, readFileSync, readSync, writeSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { isMainThread, Worker, workerData } from 'node:worker_threads';

const [out, bytes, ...files] = workerData?.args ?? process.argv.slice(2);
const lanes = availableParallelism();
const lane = workerData?.lane ?? 0;
if (isMainThread) {
  closeSync(openSync(out, 'w'));
  for (let other = 1; other < lanes; other++)
    new Worker(new URL(import.meta.url), { workerData: { lane: other, args: process.argv.slice(2) } });
}

// Node has no quick way to list line ends, so this borrows the first pass of the CSV kernel.
const [, wasm] = /'(.+)'/.exec(readFileSync(new URL('../core/generated/csv-scan.ts', import.meta.url), 'latin1'));
const kernel = new WebAssembly.Instance(new WebAssembly.Module(Buffer.from(wasm, 'base64'))).exports;
const piece = new Uint8Array(kernel.memory.buffer, kernel.TEXT.value, kernel.WINDOW_BYTES.value);

function eachPiece(size, take) {
  const share = Math.ceil(size / lanes);
  const end = Math.min(size, (lane + 1) * share);
  for (let at = lane * share; at < end; at += piece.length) take(Math.min(piece.length, end - at), at);
}

for (const path of files) {
  const file = openSync(path);
  eachPiece(fstatSync(file).size, (length, at) => {
    readSync(file, piece, 0, length, at);
    if (path.endsWith('.csv')) kernel.openWindow(length, 44, 10, false);
  });
}
const answer = openSync(out, 'r+');
eachPiece(Number(bytes), (length, at) => writeSync(answer, piece, 0, length, at));
