/** Murmur3's 32-bit finalizer: a bijection, so distinct inputs stay distinct. */
export function scramble(input: number): number {
  const x = Math.imul(input ^ (input >>> 16), 0x85ebca6b);
  const y = Math.imul(x ^ (x >>> 13), 0xc2b2ae35);
  return (y ^ (y >>> 16)) >>> 0;
}

/** Seeded numbers above 0 and below 1, with 52 random bits each. */
export function uniform(seed: number): () => number {
  const state = Int32Array.of(scramble(2 * seed + 1), scramble(2 * seed + 2));
  return () => {
    state[0] += 0x9e3779b9;
    state[1] += 0x7f4a7c15;
    return ((scramble(state[0]) >>> 6) * 2 ** 26 + (scramble(state[1]) >>> 6) + 0.5) / 2 ** 52;
  };
}
