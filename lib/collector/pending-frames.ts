// Frames that `addPacket` has decoded, and that wait to be counted as one batch. A batch costs far less for each
// packet than the way of a single key does, and gives the same counts.

import { type decodeFrame, frameDecoder } from '../packets/decode/frame.js';
import { IPV6_KEY_BYTES } from '../packets/flow-key.js';
import type { FlowKeys } from '../packets/frame-batch.js';

/** Enough that counting them costs nothing beside decoding them, and few enough to stay in the processor's cache. */
const FRAMES = 512;

export class PendingFrames implements FlowKeys {
  readonly keys: Uint8Array = new Uint8Array(FRAMES * IPV6_KEY_BYTES);
  readonly starts: Uint32Array = new Uint32Array(FRAMES);
  readonly lengths: Uint16Array = new Uint16Array(FRAMES);
  readonly wireLengths: Uint32Array = new Uint32Array(FRAMES);
  #count = 0;
  #keyBytes = 0;
  readonly #decode: typeof decodeFrame;

  constructor(inner: boolean) {
    this.#decode = frameDecoder(inner);
  }

  /** Returns whether there is room for another. */
  add(frame: Uint8Array, length: number, linkType: number, wireLength: number): boolean {
    const at = this.#keyBytes;
    const keyBytes = this.#decode(frame, 0, length, linkType, this.keys, at, wireLength);
    const i = this.#count++;
    this.starts[i] = at;
    this.lengths[i] = keyBytes;
    this.wireLengths[i] = wireLength;
    this.#keyBytes = at + keyBytes;
    return i + 1 < FRAMES;
  }

  /** Returns how many frames there are. They hold until the next is added. */
  take(): number {
    const count = this.#count;
    this.#count = this.#keyBytes = 0;
    return count;
  }
}
