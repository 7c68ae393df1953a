// The arrays into which frames are decoded. One set serves all captures that a thread reads, since it is emptied
// before any other code gets to run.

import { IPV4_KEY_BYTES, IPV6_KEY_BYTES } from '../packets/flow-key.js';
import type { Lane } from './frame-batch.js';

/** No batch is made of a longer stretch of a capture. */
export const LONGEST_STRETCH_BYTES: number = 2 ** 20;

// A record has at least 16 bytes, and one with a key 20 more. The spare room is for records that began in an
// earlier chunk, and for a key that turns out to be of the other version.
const MOST_FRAMES = LONGEST_STRETCH_BYTES / 16 + 4;
export const MOST_KEYS: number = Math.ceil(LONGEST_STRETCH_BYTES / 36) + 4;
/** Times and key lengths, keys and wire lengths, and the padding of six arrays. */
export const MOST_BATCH_BYTES: number = MOST_FRAMES * 9 + MOST_KEYS * (IPV6_KEY_BYTES + 4) + 6 * 8;

class OpenLane {
  readonly keyBytes: 13 | 37;
  readonly keys: Buffer;
  readonly wireLengths = new Uint32Array(MOST_KEYS);
  count = 0;

  constructor(keyBytes: 13 | 37) {
    this.keyBytes = keyBytes;
    this.keys = Buffer.alloc(MOST_KEYS * keyBytes);
  }

  take(reuse: boolean): Lane {
    const { keyBytes, count } = this;
    this.count = 0;
    if (reuse)
      return {
        keys: this.keys.subarray(0, count * keyBytes),
        keyBytes,
        wireLengths: this.wireLengths.subarray(0, count),
      };
    const keys = Buffer.allocUnsafeSlow(count * keyBytes); // not from the pool, so it can be transferred
    this.keys.copy(keys);
    return { keys, keyBytes, wireLengths: this.wireLengths.slice(0, count) };
  }
}

export const IPV4_LANE: OpenLane = new OpenLane(IPV4_KEY_BYTES);
export const IPV6_LANE: OpenLane = new OpenLane(IPV6_KEY_BYTES);
/** For each frame: its time, and the length of its key. */
export const TIMES: Float64Array = new Float64Array(MOST_FRAMES);
export const KEY_LENGTHS: Uint8Array = new Uint8Array(MOST_FRAMES);
