// A call into C++ costs as much as several updates, so single keys wait here and cross as a batch.

import type { Handle } from '../../types/addon.js';
import { addon } from './addon.js';
import { bytesOfKey } from './keys.js';

const KEYS = 1024;
/** Longer keys are not worth copying. */
const LONGEST = 256;
const BYTES = 16 * KEYS;
/** Spare bytes at the end let the last keys take the vector loads too. */
const PADDING = 32;

export class Stage {
  readonly #sketch: Handle;
  readonly #bytes = new Uint8Array(BYTES + LONGEST + PADDING);
  readonly #sizes = new Uint32Array(KEYS);
  readonly #weights = new Float64Array(KEYS).fill(1);
  #count = 0;
  #used = 0;
  #mixed = false;
  #weighted = false;

  constructor(sketch: Handle) {
    this.#sketch = sketch;
  }

  /** Copies a key. If it throws, nothing is staged. The weight must not be negative for an unsigned sketch. */
  push(key: unknown, weight: number): void {
    let size = typeof key === 'string' ? this.#copyAscii(key) : -1;
    if (size < 0) {
      const bytes = bytesOfKey(key);
      size = bytes.length;
      if (size > LONGEST) {
        this.flush();
        addon.add(this.#sketch, bytes, 1, size, size, Float64Array.of(weight));
        return;
      }
      this.#copyBytes(bytes, size);
    }
    const count = this.#count;
    this.#sizes[count] = size;
    if (size !== this.#sizes[0]) this.#mixed = true;
    if (weight !== 1) {
      this.#weights[count] = weight;
      this.#weighted = true;
    }
    this.#count = count + 1;
    this.#used += size;
    if (count + 1 === KEYS || this.#used > BYTES) this.flush();
  }

  flush(): void {
    const count = this.#count;
    if (count === 0) return;
    const size = this.#sizes[0];
    const weights = this.#weighted ? this.#weights : undefined;
    try {
      if (this.#mixed || size === 0) addon.addStaged(this.#sketch, this.#bytes, count, this.#sizes, weights);
      else addon.add(this.#sketch, this.#bytes, count, size, size, weights);
    } finally {
      weights?.fill(1, 0, count);
      this.#count = this.#used = 0;
      this.#mixed = this.#weighted = false;
    }
  }

  #copyBytes(key: Uint8Array, size: number): void {
    const bytes = this.#bytes;
    const at = this.#used;
    for (let i = 0; i < size; i++) bytes[at + i] = key[i];
  }

  /** Returns the size, or -1 if the string is long or not ASCII. */
  #copyAscii(key: string): number {
    if (key.length > LONGEST) return -1;
    const bytes = this.#bytes;
    const at = this.#used;
    for (let i = 0; i < key.length; i++) {
      const unit = key.charCodeAt(i);
      if (unit > 0x7f) return -1;
      bytes[at + i] = unit;
    }
    return key.length;
  }
}
