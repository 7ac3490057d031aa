import { MIB } from '../../../core/limits.ts';
import { Turns } from '../turns.ts';
import type { UnaryHandler } from './call.ts';

const BYTES_AT_WORK = 16 * MIB;
/** What the smallest request counts as, since its answer may still be large. So 256 are at work at most. */
const LEAST_BYTES = 64 * 1024;

/** For a handler whose work takes many times its request's size. Those that wait their turn stay as bytes. */
export function inTurn(handler: UnaryHandler): UnaryHandler {
  const turns = new Turns(BYTES_AT_WORK);
  return (request, call) =>
    turns.take(Math.max(request.length, LEAST_BYTES), call.signal, () => handler(request, call));
}
