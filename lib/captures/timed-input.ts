// One capture among several that are read in order of packet time. It tells when its next packet is due.
//
// That is the packet's own time, unless its stamp is a stray: a stamp from next week would hold up the rest of
// the file until all others had been read. So where time jumps, the next few packets are looked at. If they
// come back, the packet is a stray, and goes at once.

import type { FrameBatch } from '../packets/frame-batch.js';
import type { ReadOptions } from './source.js';
import { jumpsAstray, startOf } from './strays.js';

export interface CaptureInput {
  /** Whether it has an end that reading will reach, as a pipe may not. */
  readonly isFile: boolean;
  /** Whether it can be read again. */
  readonly reopens: boolean;
  /**
   * Its frames, as `readFrames` gives them. A trial reads only the first few, and must leave no trace, since they will
   * be read again.
   */
  frames(options: Reading, isTrial: boolean): AsyncGenerator<FrameBatch>;
}

export type Reading = Pick<ReadOptions, 'frugal' | 'chunkBytes'>;

/** Files that are read side by side each hold a few chunks and their batches, so those are smaller. */
const SHARED_CHUNK_BYTES = 256 * 1024;
/** A longer run of stamps from another time is taken for a true jump. */
const LOOK_AHEAD = 64;

export class TimedInput<Input extends CaptureInput = CaptureInput> {
  readonly input: Input;
  /** No packet that is to come is earlier, but for strays and late ones. */
  due = Number.NEGATIVE_INFINITY;
  /** What has been read and not yet counted. */
  readonly batches: FrameBatch[] = [];
  /** A step of time that is no jump yet. */
  readonly #tolerance: number;
  readonly #lookAhead: number;
  #hasEnded = false;
  #frames: AsyncGenerator<FrameBatch> | undefined;
  /** The time that the capture has reached. */
  #position: number | undefined;

  /** An input that is alone has nothing to be ordered against, and a pipe cannot wait for packets to look at. */
  constructor(input: Input, tolerance: number, isAlone = false) {
    this.input = input;
    this.#tolerance = tolerance;
    this.#lookAhead = input.isFile && !isAlone ? LOOK_AHEAD : 0;
  }

  get isOpen(): boolean {
    return this.#frames !== undefined;
  }

  /** Finds out when a file starts, and keeps nothing of it. */
  async findStart(): Promise<void> {
    const trial = new TimedInput(this.input, this.#tolerance);
    trial.#frames = this.input.frames({ frugal: true }, true);
    await trial.fill();
    await trial.close();
    this.due = trial.due;
  }

  /** Reads on until there is a batch, and the packets to look ahead at too. */
  async fill(frugal = false): Promise<void> {
    const chunkBytes = this.#lookAhead > 0 ? SHARED_CHUNK_BYTES : undefined;
    this.#frames ??= this.input.frames({ frugal: frugal && this.input.reopens, chunkBytes }, false);
    const { batches } = this;
    let ahead = batches.slice(1).reduce((sum, { times }) => sum + times.length, 0);
    while (!this.#hasEnded && (batches.length === 0 || ahead < this.#lookAhead)) {
      const { done, value } = await this.#frames.next();
      if (done) this.#hasEnded = true;
      else if (batches.push(this.#lookAhead > 0 ? value.copy() : value) > 1) ahead += value.times.length;
    }
    if (batches.length === 0) return;
    this.#position ??= startOf(this.#stampsFrom(0), this.#tolerance);
    this.due = this.#position;
  }

  /** Where in the first batch the packets end that are due by `limit`. The caller must count them all. */
  takeUpTo(limit: number): number {
    const { times, next, span } = this.batches[0];
    let position = this.#position as number;
    let i = next;
    const latest = Math.max(position, span.end);
    const hasNoJump = latest - Math.min(position, span.start) <= this.#tolerance;
    if (next === 0 && hasNoJump && span.end <= limit) [i, position] = [times.length, latest];
    for (; i < times.length; i++) {
      const time = times[i];
      const isJump = Math.abs(time - position) > this.#tolerance;
      if (isJump && jumpsAstray(position, this.#stampsFrom(i), this.#tolerance)) continue;
      if (time > limit) break;
      if (isJump || time > position) position = time;
    }
    this.#position = position;
    this.due = times[i] ?? position;
    return i;
  }

  /** A pipe that is being waited for closes only at its next bytes. */
  async close(): Promise<void> {
    await this.#frames?.return(undefined);
  }

  /** The stamp at this place in the first batch, and the next few. */
  #stampsFrom(at: number): number[] {
    const stamps: number[] = [];
    for (const [n, { times }] of this.batches.entries()) {
      for (let i = n === 0 ? at : 0; i < times.length && stamps.length <= LOOK_AHEAD; i++)
        stamps.push(times[i]);
    }
    return stamps;
  }
}
