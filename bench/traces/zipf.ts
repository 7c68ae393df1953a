// Synthetic traffic, as in the paper: flows drawn independently from a Zipf distribution.

import { scramble, uniform } from './random.js';
import { allocateKeys, KEY_BYTES, type Trace } from './trace.js';

export const FLOWS = 2 ** 24;

/** Flow numbers from 0 to `flows - 1`, of which number k has the weight (k + 1)^-skew. Exact, by rejection. */
export function zipf(skew: number, seed: number, flows = FLOWS): () => number {
  const random = uniform(seed);
  // The area under x^-skew, and its inverse. Rank k owns the last k^-skew of the area that ends at k + 1/2.
  const area = skew === 1 ? Math.log : (x: number): number => x ** (1 - skew) / (1 - skew);
  const inverse = skew === 1 ? Math.exp : (y: number): number => (y * (1 - skew)) ** (1 / (1 - skew));
  const from = area(1.5) - 1;
  const to = area(flows + 0.5);
  return () => {
    for (;;) {
      const y = from + random() * (to - from);
      const x = inverse(y);
      const rank = Math.min(Math.max(Math.round(x), 1), flows);
      if (x >= rank || y >= area(rank + 0.5) - rank ** -skew) return rank - 1;
    }
  };
}

/** The key of a flow number: random addresses and ports, over TCP or UDP. */
export function writeFlow(keys: Buffer, at: number, flow: number): void {
  for (let word = 0; word < 3; word++) keys.writeUInt32LE(scramble(4 * flow + word + 1), at + 4 * word);
  keys[at + 12] = flow % 4 === 3 ? 17 : 6;
}

export function zipfTrace(skew: number, count: number, seed = 1): Trace & { flows: Uint32Array } {
  const next = zipf(skew, seed);
  const keys = allocateKeys(count);
  const flows = new Uint32Array(count);
  for (let i = 0; i < count; i++) {
    flows[i] = next();
    writeFlow(keys, i * KEY_BYTES, flows[i]);
  }
  return { name: `Zipf ${skew}`, keys, count, flows };
}
