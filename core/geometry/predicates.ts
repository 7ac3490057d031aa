// Signs of determinants, exact for all finite doubles. Shewchuk's adaptive arithmetic (1997) is exact until a
// product underflows or overflows; coordinates for which that could happen are multiplied as integers instead.
import { orient2d, orient3d } from 'robust-predicates';

function isModerate(value: number): boolean {
  const size = Math.abs(value);
  return size === 0 || (size > 1e-60 && size < 1e60);
}

const bits = new DataView(new ArrayBuffer(8));

/** value × 2^1074, which is whole for every double. */
function whole(value: number): bigint {
  bits.setFloat64(0, Math.abs(value));
  const raw = bits.getBigUint64(0);
  const exponent = raw >> 52n;
  const size = exponent === 0n ? raw : (BigInt.asUintN(52, raw) | (1n << 52n)) << (exponent - 1n);
  return value < 0 ? -size : size;
}

function wholeDeterminantSign(rows: number[]): number {
  const [ax, ay, az, bx, by, bz, cx, cy, cz] = rows.map(whole);
  const determinant = ax * (by * cz - bz * cy) + ay * (bz * cx - bx * cz) + az * (bx * cy - by * cx);
  return Number(determinant > 0n) - Number(determinant < 0n);
}

/** 1 when p is left of the line from a to b, -1 when it is right, 0 when it is on it. */
export function sideOfLine(ax: number, ay: number, bx: number, by: number, px: number, py: number): number {
  if (isModerate(ax) && isModerate(ay) && isModerate(bx) && isModerate(by) && isModerate(px) && isModerate(py)) {
    return Math.sign(orient2d(bx, by, ax, ay, px, py)) | 0;
  }
  return wholeDeterminantSign([ax, ay, 1, bx, by, 1, px, py, 1]);
}

/** The sign of (a × b) · c, given as the nine coordinates of a, b and c. */
export function tripleProductSign(vectors: number[]): number {
  if (!vectors.every(isModerate)) return wholeDeterminantSign(vectors);
  const [ax, ay, az, bx, by, bz, cx, cy, cz] = vectors;
  return Math.sign(orient3d(ax, ay, az, bx, by, bz, cx, cy, cz, 0, 0, 0)) | 0;
}
