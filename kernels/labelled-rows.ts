// AssemblyScript. Copies rows of CSV, each followed by the ending that its code chooses.
// Its caller lays out the memory, and leaves 32 bytes of room after the text, the endings and the output.

/** An ending is known by its start and its length. Code -1 has the first, and so have those below. */
function endingOf(table: usize, code: i32): usize {
  return table + 8 * usize(max(code + 1, 0));
}

function copy(from: usize, to: usize, length: usize): void {
  let done: usize = 0;
  do {
    v128.store(to + done, v128.load(from + done));
    v128.store(to + done, v128.load(from + done, 16), 16);
    done += 32;
  } while (done < length);
}

/** Lists, for each of `count` answer rows, the entry of `list` for the input row that `rows` names. */
export function pick(list: usize, rows: usize, count: usize, out: usize): void {
  for (let at: usize = 0; at < 4 * count; at += 4) store<u32>(out + at, load<u32>(list + 4 * load<u32>(rows + at)));
}

/** How many bytes `print` will write. */
export function measure(starts: usize, ends: usize, codes: usize, count: usize, table: usize): f64 {
  let size: u64 = 0;
  for (let at: usize = 0; at < 4 * count; at += 4) {
    const ending = inline.always(endingOf(table, load<i32>(codes + at)));
    size += u64(load<u32>(ends + at) - load<u32>(starts + at)) + u64(load<u32>(ending, 4));
  }
  return f64(size);
}

/** `starts` and `ends` count from `text`. */
export function print(
  starts: usize,
  ends: usize,
  codes: usize,
  count: usize,
  table: usize,
  text: usize,
  out: usize,
): void {
  let to = out;
  for (let at: usize = 0; at < 4 * count; at += 4) {
    const start = load<u32>(starts + at);
    const length = load<u32>(ends + at) - start;
    const ending = inline.always(endingOf(table, load<i32>(codes + at)));
    const endingLength = load<u32>(ending, 4);
    inline.always(copy(text + start, to, length));
    inline.always(copy(load<u32>(ending), to + length, endingLength));
    to += length + endingLength;
  }
}
