// Short forms of i64(), i32(), min() and max(), whose own care for NaN and overflow costs several branches.

const TWO_TO_52: f64 = 4503599627370496;

/** For a whole number from 0 up to 2^52. Adding that leaves it in the low bits. */
export function wholeLong(value: f64): i64 {
  return reinterpret<i64>(value + TWO_TO_52) ^ reinterpret<i64>(TWO_TO_52);
}

export function whole(value: f64): i32 {
  return i32(reinterpret<i64>(value + TWO_TO_52));
}

export function lesser(a: f64, b: f64): f64 {
  return f64x2.extract_lane(f64x2.pmin(f64x2.splat(a), f64x2.splat(b)), 0);
}

export function greater(a: f64, b: f64): f64 {
  return f64x2.extract_lane(f64x2.pmax(f64x2.splat(a), f64x2.splat(b)), 0);
}
