// Short forms of i32(), min() and max(), whose own care for NaN and overflow costs several branches.

/** For a whole number that fits. Adding 2^52 leaves it in the low bits. */
export function whole(value: f64): i32 {
  return i32(reinterpret<i64>(value + 4503599627370496.0));
}

export function lesser(a: f64, b: f64): f64 {
  return f64x2.extract_lane(f64x2.pmin(f64x2.splat(a), f64x2.splat(b)), 0);
}

export function greater(a: f64, b: f64): f64 {
  return f64x2.extract_lane(f64x2.pmax(f64x2.splat(a), f64x2.splat(b)), 0);
}
