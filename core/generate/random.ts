/** Numbers in [0, 1), the same for the same seed. The generator is sfc32, whose period outlasts any file. */
export function seeded(seed: number): () => number {
  const state = Int32Array.of(0, seed, Math.floor(seed / 2 ** 32), 1);
  const next = (): number => {
    const sum = (state[0] + state[1] + state[3]++) | 0;
    state[0] = state[1] ^ (state[1] >>> 9);
    state[1] = state[2] + (state[2] << 3);
    state[2] = ((state[2] << 21) | (state[2] >>> 11)) + sum;
    return (sum >>> 0) / 2 ** 32;
  };
  for (let round = 0; round < 15; round++) next();
  return next;
}
