// The noise that a sketch really holds (Ting, "Count-Min: Optimal Estimation and Tight Error Bounds using Empirical
// Error Distributions", KDD 2018).
//
// The estimate of a key that was never added is pure noise, and any other key's slots are as random as its own. So
// a few thousand such estimates show how the error of every key is distributed. A wide counter gathers the noise
// of all its slots, so they are read as if their counters were as wide as those of the key in question.

import type { NativeSketch } from '../../engine/native-sketch.js';

/** Noise is below `low`, and above `high`, with a third of the risk each. The rest allows for the sample's own error. */
export interface Quantiles {
  low: number;
  median: number;
  high: number;
}

/** So many samples fall beyond each end, which sets the risk to within about a quarter. */
const SAMPLES_IN_TAIL = 16;
const FEWEST_SAMPLES = 4096;
const MOST_SAMPLES = 2 ** 19;
const MOST_REMEMBERED = 1000;

/** Of one state of a sketch. */
export class Noise {
  readonly #native: NativeSketch;
  readonly #known = new Map<string, Quantiles>();

  constructor(native: NativeSketch) {
    this.#native = native;
  }

  /** `undefined` for a risk that is too small to be measured. */
  quantiles(exposure: Uint8Array, risk: number, hidden = 0): Quantiles | undefined {
    if (!this.#native.mixesHashes) return this.#measure(exposure, risk, hidden);
    // In a mixture of hash versions, a key gathers the noise of one set of slots or of two.
    const one = this.#measure(exposure, risk / 2, hidden);
    return one && { low: Math.min(one.low, 2 * one.low), median: one.median, high: 2 * one.high };
  }

  #measure(exposure: Uint8Array, risk: number, hidden: number): Quantiles | undefined {
    const count = Math.max(Math.ceil((3 * SAMPLES_IN_TAIL) / risk), FEWEST_SAMPLES);
    if (count > MOST_SAMPLES) return undefined;
    const name = `${risk} ${hidden} ${exposure.join('')}`;
    let quantiles = this.#known.get(name);
    if (quantiles === undefined) {
      const sorted = this.#native.sampleNoise(exposure, hidden, count).sort();
      const tail = Math.floor((count * risk) / 3);
      quantiles = { low: sorted[tail], median: sorted[count >> 1], high: sorted[count - 1 - tail] };
      if (this.#known.size === MOST_REMEMBERED) this.#known.clear();
      this.#known.set(name, quantiles);
    }
    return quantiles;
  }
}
