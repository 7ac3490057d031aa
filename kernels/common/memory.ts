// A task takes memory piece by piece and gives it all back at once, so the next finds pages that are already mapped.

/** Throws. */
declare function exhausted(): void;

const CACHE_LINE: u64 = 64;
/** In pages. Memory doubles until it grows by this much. */
const GROWTH: i32 = 256;

let used: u64 = 0;

/** Not zeroed. */
export function allocate(count: i32, size: i32): usize {
  const start = (u64(__heap_base) + used + CACHE_LINE - 1) & ~(CACHE_LINE - 1);
  const end = start + u64(count) * u64(size);
  const lacking = i32(end >> 16) + 1 - memory.size();
  if (lacking > 0 && memory.grow(max(lacking, min(memory.size(), GROWTH))) < 0) exhausted();
  used = end - __heap_base;
  return usize(start);
}

export function bytesInUse(): usize {
  return usize(used);
}

/** Frees all that was taken since `bytesInUse` gave `bytes`. */
export function release(bytes: usize): void {
  used = bytes;
}

/** An array that is only an address, with no length and no checks. */
@unmanaged
export class List<T> {
  @inline
  @operator('[]')
  get(index: i32): T {
    return load<T>(changetype<usize>(this) + (usize(index) << alignof<T>()));
  }

  @inline
  @operator('[]=')
  set(index: i32, value: T): void {
    store<T>(changetype<usize>(this) + (usize(index) << alignof<T>()), value);
  }

  @inline
  from(index: i32): List<T> {
    return changetype<List<T>>(changetype<usize>(this) + (usize(index) << alignof<T>()));
  }
}

/** The same, of objects that lie side by side. */
@unmanaged
export class Table<T> {
  @inline
  @operator('[]')
  get(index: i32): T {
    return changetype<T>(changetype<usize>(this) + usize(index) * offsetof<T>());
  }

  @inline
  from(index: i32): Table<T> {
    return changetype<Table<T>>(this.get(index));
  }

  @inline
  put(index: i32, value: T): void {
    const to = changetype<usize>(this.get(index));
    const from = changetype<usize>(value);
    v128.store(to, v128.load(from));
    if (offsetof<T>() === 32) v128.store(to, v128.load(from, 16), 16);
    else if (offsetof<T>() !== 16) ERROR('only objects of 16 or 32 bytes are copied');
  }
}

export function listOf<T>(count: i32): List<T> {
  return changetype<List<T>>(allocate(count, sizeof<T>()));
}

export function filledList(count: i32, byte: u8): List<i32> {
  const list = listOf<i32>(count);
  memory.fill(changetype<usize>(list), byte, 4 * usize(count));
  return list;
}

export function tableOf<T>(count: i32): Table<T> {
  return changetype<Table<T>>(allocate(count, i32(offsetof<T>())));
}
