// The decoded frames of a stretch of a capture. A sketch takes keys of one length at a time, so IPv4 and IPv6
// lie in a lane each. The frames' order is kept beside them, so that a batch can be cut at any frame.
//
//   frames   4 4 6 - 4 6      keyBytes   13 13 37 0 13 37      lanes   [4 4 4]  [6 6]

import { asBuffer } from '../as-buffer.js';
import { align } from '../packets/bytes.js';

/** The packets of one IP version. */
export interface Lane {
  keys: Buffer;
  keyBytes: 13 | 37;
  wireLengths: Uint32Array;
}

/** The earliest and the latest of some stamps. */
export interface Span {
  readonly start: number;
  readonly end: number;
}

/** A batch as plain arrays, which can travel between threads. */
export interface FrameParts {
  lanes: (Omit<Lane, 'keys'> & { keys: Uint8Array })[];
  times: Float64Array;
  keyBytes: Uint8Array;
  span: Span;
}

export class FrameBatch {
  /** IPv4, then IPv6. */
  readonly lanes: Lane[];
  /** For each frame: its time, and the length of its key, which is 0 if it has none. */
  readonly times: Float64Array;
  readonly #keyBytes: Uint8Array;
  /** The first frame that has not been taken. */
  next = 0;
  readonly #nextInLane = [0, 0];
  #span: Span | undefined;

  constructor(lanes: Lane[], times: Float64Array, keyBytes: Uint8Array) {
    this.lanes = lanes;
    this.times = times;
    this.#keyBytes = keyBytes;
  }

  static of({ lanes, times, keyBytes, span }: FrameParts): FrameBatch {
    const batch = new FrameBatch(
      lanes.map((lane) => ({ ...lane, keys: asBuffer(lane.keys) })),
      times,
      keyBytes,
    );
    batch.#span = span;
    return batch;
  }

  /** Copies it to `memory`, where it takes at most `MOST_BATCH_BYTES`. `at` and `end` are multiples of 8. */
  copyTo(memory: ArrayBufferLike, at: number): { parts: FrameParts; end: number } {
    let end = at;
    const copy = <T extends Uint8Array | Uint32Array | Float64Array>(
      Class: new (memory: ArrayBufferLike, at: number, length: number) => T,
      array: T,
    ): T => {
      const target = new Class(memory, end, array.length);
      target.set(array);
      end += align(array.byteLength, 8);
      return target;
    };
    const lanes = this.lanes.map(({ keys, keyBytes, wireLengths }) => ({
      keys: copy<Uint8Array>(Uint8Array, keys),
      keyBytes,
      wireLengths: copy(Uint32Array, wireLengths),
    }));
    const parts = {
      lanes,
      times: copy(Float64Array, this.times),
      keyBytes: copy(Uint8Array, this.#keyBytes),
      span: this.span,
    };
    return { parts, end };
  }

  get skipped(): number {
    return this.lanes.reduce((rest, { wireLengths }) => rest - wireLengths.length, this.times.length);
  }

  /** Of all its frames. That is usually all that the counting thread needs to know of their stamps. */
  get span(): Span {
    this.#span ??= this.spanOf(0, this.times.length);
    return this.#span;
  }

  /** Of the frames from `from` up to `to`, of which there must be one. */
  spanOf(from: number, to: number): Span {
    const { times } = this;
    let start = times[from];
    let end = start;
    for (let i = from + 1; i < to; i++) {
      if (times[i] > end) end = times[i];
      else if (times[i] < start) start = times[i];
    }
    return { start, end };
  }

  timesOf({ keyBytes, wireLengths: { length } }: Lane): Float64Array {
    if (length === this.times.length) return this.times;
    const times = new Float64Array(length);
    for (let i = 0, at = 0; at < length; i++) if (this.#keyBytes[i] === keyBytes) times[at++] = this.times[i];
    return times;
  }

  /** Takes the frames up to `end`, and tells `use` which part of each lane they fill. */
  take(end: number, use: (lane: Lane, from: number, to: number) => void): void {
    for (let i = 0; i < this.lanes.length; i++) {
      const lane = this.lanes[i];
      const from = this.#nextInLane[i];
      this.#nextInLane[i] += this.#countIn(lane, end);
      if (this.#nextInLane[i] > from) use(lane, from, this.#nextInLane[i]);
    }
    this.next = end;
  }

  #countIn({ keyBytes, wireLengths }: Lane, end: number): number {
    if (wireLengths.length === 0) return 0;
    if (wireLengths.length === this.times.length) return end - this.next;
    let count = 0;
    for (let i = this.next; i < end; i++) if (this.#keyBytes[i] === keyBytes) count++;
    return count;
  }
}
