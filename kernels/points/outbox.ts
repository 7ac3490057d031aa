// Records on their way to many targets. Each target has a chain of pages, so nothing need be counted first.
import { allocate, Table, tableOf } from '../common/memory';
import { Point } from './point';

export const PAGE_NUMBERS: i32 = 2048;
/** The address of the next page comes after these. */
const PAGE_BYTES: usize = 8 * PAGE_NUMBERS;

@unmanaged
export class Chain {
  next: usize;
  end: usize;
  first: usize;
  pages: i32;
}

export type Outbox = Table<Chain>;

export function openOutbox(targets: i32): Outbox {
  const outbox = tableOf<Chain>(targets);
  memory.fill(changetype<usize>(outbox), 0, targets * offsetof<Chain>());
  return outbox;
}

function addPage(chain: Chain): void {
  const page = allocate(1, i32(PAGE_BYTES + sizeof<usize>()));
  if (chain.pages++ === 0) chain.first = page;
  else store<usize>(chain.end, page);
  chain.next = page;
  chain.end = page + PAGE_BYTES;
}

export function post(outbox: Outbox, target: i32, first: f64, second: f64, row: f64, id: f64): void {
  const chain = outbox[target];
  if (chain.next === chain.end) addPage(chain);
  const record = changetype<Point>(chain.next);
  chain.next += offsetof<Point>();
  record.lon = first;
  record.lat = second;
  record.row = row;
  record.id = id;
}

/** For an outbox whose records have just two numbers. */
export function postPair(outbox: Outbox, target: i32, first: f64, id: f64): void {
  const chain = outbox[target];
  if (chain.next === chain.end) addPage(chain);
  store<f64>(chain.next, first);
  store<f64>(chain.next, id, 8);
  chain.next += 16;
}

/** For an outbox whose records may run on from page to page. */
export function postNumber(outbox: Outbox, target: i32, value: f64): void {
  const chain = outbox[target];
  if (chain.next === chain.end) addPage(chain);
  store<f64>(chain.next, value);
  chain.next += 8;
}

export function numbersPosted(outbox: Outbox, target: i32): i32 {
  const chain = outbox[target];
  return chain.pages * PAGE_NUMBERS - i32((chain.end - chain.next) >> 3);
}

/** Gives each page of a target in turn. */
export function takePage(outbox: Outbox, target: i32): usize {
  const page = outbox[target].first;
  outbox[target].first = load<usize>(page + PAGE_BYTES);
  return page;
}
