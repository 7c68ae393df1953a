// From the chunks of a capture to batches of decoded frames.

import { decodeFrame } from '../packets/decode/frame.js';
import { IPV4_KEY_BYTES } from '../packets/flow-key.js';
import { CaptureParser, type FrameSink } from './capture-parser.js';
import { DUPLICATES, DuplicateGauge } from './duplicate-gauge.js';
import { FrameBatch } from './frame-batch.js';
import { IPV4_LANE, IPV6_LANE, KEY_LENGTHS, MOST_KEYS, TIMES } from './open-batch.js';
import { type ReadOptions, slices } from './source.js';
import type { TunnelGauge } from './tunnel-gauge.js';
import { type RunTarget, readUsualRecords, type Timing } from './usual-records.js';

class Batcher implements FrameSink {
  decode = decodeFrame;
  gauge: TunnelGauge | undefined;
  duplicates = new DuplicateGauge();
  warn: (message: string) => void = () => {};
  readonly #lanes = [IPV4_LANE, IPV6_LANE];
  /** A key's version is known only once it is written, so it goes to the lane of the key before it. */
  #lane = this.#lanes[0];
  readonly #times = TIMES;
  readonly #keyBytes = KEY_LENGTHS;
  #frames = 0;
  readonly #run: RunTarget = { count: 0, frames: 0 };

  get usualTime(): number {
    return this.#times[this.#frames - 1];
  }

  usualRecords(view: DataView, p: number, timing: Timing): number {
    if (this.decode !== decodeFrame) return p;
    const run = this.#run;
    const lane = this.#lanes[0];
    run.count = lane.count;
    run.frames = this.#frames;
    const next = readUsualRecords(view, p, timing, this.gauge?.spared ?? MOST_KEYS, run);
    if (next === p) return p;
    this.gauge?.pass(run.count - lane.count);
    this.#keyBytes.fill(IPV4_KEY_BYTES, this.#frames, run.frames);
    lane.count = run.count;
    this.#frames = run.frames;
    return next;
  }

  frame(bytes: Uint8Array, start: number, end: number, linkType: number, wireLength: number, time: number) {
    this.gauge?.see(bytes, start, end, linkType);
    if (this.duplicates.see(bytes, start, end, linkType, time)) this.warn(DUPLICATES);
    const { keys, count, keyBytes: expected } = this.#lane;
    const keyBytes = this.decode(bytes, start, end, linkType, keys, count * expected, wireLength);
    this.#times[this.#frames] = time;
    this.#keyBytes[this.#frames++] = keyBytes;
    if (keyBytes === 0) return;
    if (keyBytes !== expected) this.#changeLane();
    const lane = this.#lane;
    lane.wireLengths[lane.count++] = wireLength;
  }

  /** Moves the key just written to the other lane, which becomes the current one. */
  #changeLane(): void {
    const from = this.#lane;
    const to = this.#lanes[from === this.#lanes[0] ? 1 : 0];
    const source = from.count * from.keyBytes;
    const target = to.count * to.keyBytes;
    for (let i = 0; i < to.keyBytes; i++) to.keys[target + i] = from.keys[source + i];
    this.#lane = to;
  }

  /** The frames so far as one batch, or as none if there are none. */
  take(reuse: boolean): FrameBatch[] {
    const frames = this.#frames;
    if (frames === 0) return [];
    this.#frames = 0;
    const lanes = this.#lanes.map((lane) => lane.take(reuse));
    const part = reuse ? 'subarray' : 'slice';
    return [new FrameBatch(lanes, this.#times[part](0, frames), this.#keyBytes[part](0, frames))];
  }
}

const batcher = new Batcher();

/**
 * Decodes a capture that is already open and inflated. The frames before a fault come before its error.
 * With `reuse`, a batch is not copied, and holds only until any capture is read further. `chunkBytes` may be
 * at most `LONGEST_STRETCH_BYTES`.
 */
export async function* readFrames(
  chunks: AsyncIterable<Uint8Array>,
  decode = decodeFrame,
  gauge?: TunnelGauge,
  {
    reuse = false,
    chunkBytes,
    warn = () => {},
  }: Pick<ReadOptions, 'reuse' | 'chunkBytes'> & { warn?(message: string): void } = {},
): AsyncGenerator<FrameBatch> {
  const parser = new CaptureParser(batcher);
  const duplicates = new DuplicateGauge();
  for await (const chunk of chunks) {
    for (const slice of slices(chunk, chunkBytes)) {
      try {
        batcher.decode = decode;
        batcher.gauge = gauge;
        batcher.duplicates = duplicates;
        batcher.warn = warn;
        parser.push(slice);
      } catch (error) {
        yield* batcher.take(reuse);
        throw error;
      }
      yield* batcher.take(reuse);
    }
  }
  parser.end();
}
