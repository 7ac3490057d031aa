/** The chance that a standard normal value is at least as far from 0 as z: erfc(|z| / √2), to 12 digits. */
export function twoSidedP(z: number): number {
  const x = Math.abs(z) / Math.SQRT2;
  const scale = Math.exp(-x * x) / Math.sqrt(Math.PI);
  if (x < 2) {
    let series = 1;
    for (let term = 40; term > 0; term--) series = 1 + (series * 2 * x * x) / (2 * term + 1);
    return 1 - 2 * x * scale * series;
  }
  // Laplace's continued fraction.
  let fraction = x;
  for (let term = 80; term > 0; term--) fraction = x + term / 2 / fraction;
  return scale / fraction;
}
