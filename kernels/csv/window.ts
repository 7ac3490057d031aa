// The run of CSV that the caller has copied in.
export const WINDOW_BYTES: i32 = 131072;

/** A number is loaded as the 16 bytes that end with it, and text in blocks of 64. */
export const TEXT: usize = memory.data(WINDOW_BYTES + 192, 64) + 64;

export const QUOTE: u32 = 34;

export function byteAt(place: i32): u32 {
  return load<u8>(place, TEXT);
}

function equalAt(at: usize, wanted: v128): u64 {
  return u64(u32(i8x16.bitmask(i8x16.eq(v128.load(at, TEXT), wanted))));
}

/** A bit for each of a block's 64 bytes that is the wanted one. */
export function equalIn(block: usize, wanted: v128): u64 {
  return (
    inline.always(equalAt(block, wanted)) |
    (inline.always(equalAt(block + 16, wanted)) << 16) |
    (inline.always(equalAt(block + 32, wanted)) << 32) |
    (inline.always(equalAt(block + 48, wanted)) << 48)
  );
}
