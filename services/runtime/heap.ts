import { setFlagsFromString } from 'node:v8';

/** For a process through which many message buffers pass. A full collection holds up every call for some 20 ms. */
export function spaceOutCollections(): void {
  // V8 counts those buffers against the old generation, and with a heap as small as a gateway's it then collects in
  // full every few messages. This holds the heap's growth at the most that V8 ever chooses itself.
  setFlagsFromString('--heap-growing-percent=300');
  // Once a backlog has kept some messages waiting, V8 would make all later ones in the old generation, where each
  // holds on to its buffer until the next full collection.
  setFlagsFromString('--no-allocation-site-pretenuring');
}
