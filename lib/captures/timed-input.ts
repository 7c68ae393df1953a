// One capture among several that are read in order of packet time. It tells when its next packet is due.
//
// That is the packet's own time, unless its stamp is a stray: a stamp from next week would hold up the rest of
// the file until all others had been read. So where time jumps, the next few packets are looked at. If they
// come back, the packet is a stray, and goes at once.

import { FrameThread } from '../cli/input/frame-thread.js';
import { type Decoding, Input } from '../cli/input/open.js';
import { YEAR } from '../collector/time/clocks.js';
import type { FrameBatch } from './frame-batch.js';

const LOOK_AHEAD = 64;

export class TimedInput {
  readonly input: Input;
  /** No packet that is to come is earlier, but for strays and late ones. */
  due = Number.NEGATIVE_INFINITY;
  /** What has been read and not yet counted. */
  readonly batches: FrameBatch[] = [];
  hasEnded = false;
  readonly #decoding: Decoding;
  /** A step of time that is no jump yet. */
  readonly #tolerance: number;
  #frames: AsyncGenerator<FrameBatch> | undefined;
  #thread: FrameThread | undefined;
  /** The time that the capture has reached. */
  #position: number | undefined;

  constructor(input: Input, decoding: Decoding, tolerance: number) {
    this.input = input;
    this.#decoding = decoding;
    this.#tolerance = tolerance;
  }

  get isOpen(): boolean {
    return this.#frames !== undefined;
  }

  /** Finds out when a file starts, and keeps nothing of it. Its faults are reported when it is read. */
  async findStart(): Promise<void> {
    const { inner } = this.#decoding;
    const trial = new TimedInput(new Input(this.input.path, true), { inner }, this.#tolerance);
    await trial.fill(true);
    await trial.#frames?.return(undefined);
    this.due = trial.due;
  }

  /** Reads on until there is a batch, and of a file the packets to look ahead at too. */
  async fill(frugal = false): Promise<void> {
    this.#frames ??= this.#read(frugal);
    const { batches } = this;
    const wanted = this.input.isFile ? LOOK_AHEAD : 0;
    let ahead = batches.slice(1).reduce((sum, { times }) => sum + times.length, 0);
    while (!this.hasEnded && (batches.length === 0 || ahead < wanted)) {
      const { done, value } = await this.#frames.next();
      if (done) this.hasEnded = true;
      else if (batches.push(value) > 1) ahead += value.times.length;
    }
    if (batches.length === 0) return;
    this.#position ??= this.#start();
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
      if (isJump && this.#isStray(i, position)) continue;
      if (time > limit) break;
      if (isJump || time > position) position = time;
    }
    this.#position = position;
    this.due = times[i] ?? position;
    return i;
  }

  /** Says that all its batches have been counted. */
  finish(): void {
    this.#thread?.release();
  }

  #read(frugal: boolean): AsyncGenerator<FrameBatch> {
    const { input } = this;
    if (!frugal) this.#thread = FrameThread.borrowFor(input);
    return (
      this.#thread?.read(input, this.#decoding) ??
      input.frames(this.#decoding, { frugal: frugal && input.reopens })
    );
  }

  /** The next few stamps, from this place in the first batch on. */
  #stampsFrom(at: number): number[] {
    const stamps: number[] = [];
    for (const [n, { times }] of this.batches.entries()) {
      for (let i = n === 0 ? at : 0; i < times.length && stamps.length < LOOK_AHEAD; i++)
        stamps.push(times[i]);
    }
    return stamps;
  }

  #isStray(at: number, position: number): boolean {
    const time = this.batches[0].times[at];
    const latest = time > position ? time - this.#tolerance : Number.POSITIVE_INFINITY;
    return this.#stampsFrom(at + 1).some((later) => later >= position - this.#tolerance && later < latest);
  }

  /** The first stamp that most of those after it follow, unless it is from a clock that was never set. */
  #start(): number {
    const stamps = this.#stampsFrom(0);
    const middle = stamps.toSorted((a, b) => a - b)[stamps.length >> 1];
    const set = stamps.filter((time) => time > middle - YEAR);
    const leads = (time: number, i: number): boolean =>
      2 * set.slice(i).filter((later) => later < time - this.#tolerance).length < set.length - i;
    return set.find(leads) ?? middle;
  }
}
