// Estimates how much of the traffic is in tunnels, for a caller that does not look inside them.
//
// Looking inside every frame would cost as much as `inner` itself. So the gauge looks at each of the first
// frames, which makes it exact for a small capture, and then at a sample.

import { decodeInner } from '../packets/decode/frame.js';
import { frameNotes } from '../packets/decode/frame-notes.js';
import { IPV6_KEY_BYTES } from '../packets/flow-key.js';

const EXACT_FRAMES = 4096;
/** A prime, so that traffic with a short period is not always met at the same point. */
const SAMPLING_GAP = 127;

const scratch = new Uint8Array(IPV6_KEY_BYTES);

export type TunnelCounts = Pick<TunnelGauge, 'frames' | 'tunnelled'>;

export class TunnelGauge {
  /** About how many frames it was shown. */
  frames = 0;
  /** About how many of them `inner` would key on a header inside a tunnel. */
  tunnelled = 0;
  #gap = 1;
  #untilSample = 1;

  /** Takes the frame in `bytes[start..end)`. Call it for every frame. */
  see(bytes: Uint8Array, start: number, end: number, linkType: number): void {
    if (--this.#untilSample === 0) this.#sample(bytes, start, end, linkType);
  }

  /** How many frames may go by before the next that it wants to see. */
  get spared(): number {
    return this.#untilSample - 1;
  }

  /** In place of `see`, for at most `spared` frames. */
  pass(frames: number): void {
    this.#untilSample -= frames;
  }

  /** Adds what another gauge has counted. */
  absorb({ frames, tunnelled }: TunnelCounts): void {
    this.frames += frames;
    this.tunnelled += tunnelled;
  }

  /** From 0 to 1. */
  get share(): number {
    return this.frames === 0 ? 0 : this.tunnelled / this.frames;
  }

  #sample(bytes: Uint8Array, start: number, end: number, linkType: number): void {
    decodeInner(bytes, start, end, linkType, scratch, 0);
    if (frameNotes.tunnels > 0) this.tunnelled += this.#gap;
    this.frames += this.#gap;
    if (this.frames >= EXACT_FRAMES) this.#gap = SAMPLING_GAP;
    this.#untilSample = this.#gap;
  }
}
