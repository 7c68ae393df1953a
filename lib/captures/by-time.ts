// Reads any number of captures as one stream, in order of packet time: a merge, as in merge sort.
//
// A file is opened only when the stream reaches its first packet, so rotated files take turns. Where many
// overlap, all but the first few are read in small pieces and closed in between, so they need no descriptor.

import type { Decoding, Input } from '../cli/input/open.js';
import type { Timing } from '../collector/time/clocks.js';
import type { FrameBatch } from './frame-batch.js';
import { TimedInput } from './timed-input.js';

export interface Consumer {
  /** Counts a batch's frames up to `end`. The stream waits for a promise, if one is returned. */
  count(batch: FrameBatch, end: number): Promise<void> | undefined;
  /** Hears how long the stream has waited for pipes in all, once nothing else is left to wait for. */
  wait(milliseconds: number): Promise<void> | undefined;
  finish(input: Input): void;
}

const OPEN_FILES = 16;
/** How long a pipe that has packets waits for one that has none. */
const PIPE_MILLISECONDS = 2000;
const TICK_MILLISECONDS = 250;

/** The inputs by when they are due, as a binary heap. */
class Queue {
  readonly #heap: TimedInput[] = [];

  get first(): TimedInput | undefined {
    return this.#heap[0];
  }

  add(input: TimedInput): void {
    const heap = this.#heap;
    let at = heap.length;
    for (; at > 0 && heap[(at - 1) >> 1].due > input.due; at = (at - 1) >> 1) heap[at] = heap[(at - 1) >> 1];
    heap[at] = input;
  }

  take(): TimedInput {
    const heap = this.#heap;
    const [first, last] = [heap[0], heap.pop() as TimedInput];
    let at = 0;
    for (let child = 1; child < heap.length; at = child, child = 2 * at + 1) {
      if (child + 1 < heap.length && heap[child + 1].due < heap[child].due) child++;
      if (heap[child].due >= last.due) break;
      heap[at] = heap[child];
    }
    if (heap.length > 0) heap[at] = last;
    return first;
  }
}

export class ByTime {
  readonly #inputs: TimedInput[];
  readonly #timing: Timing;
  readonly #consumer: Consumer;
  readonly #queue = new Queue();
  #openFiles = 0;
  /** Pipes whose next packets are on their way, each with the time that the stream has waited for them. */
  readonly #awaited = new Map<TimedInput, number>();
  #readyPipes = 0;
  #waited = 0;
  #tickedAt = 0;
  #wake = () => {};
  #failure: unknown;

  constructor(inputs: Input[], decoding: Decoding, timing: Timing, consumer: Consumer) {
    this.#inputs = inputs.map((input) => new TimedInput(input, decoding, timing.lateness));
    this.#timing = timing;
    this.#consumer = consumer;
  }

  async read(): Promise<void> {
    for (const each of this.#inputs) {
      if (!each.input.isFile) {
        this.#listenTo(each);
        continue;
      }
      if (each.input.reopens && this.#inputs.length > 1) await each.findStart();
      this.#queue.add(each);
    }
    while (this.#queue.first !== undefined || this.#awaited.size > 0) {
      if (this.#mustWait()) {
        await this.#wait();
        continue;
      }
      const next = this.#queue.take();
      const [batch] = next.batches;
      if (batch !== undefined) {
        const pause = this.#consumer.count(batch, next.takeUpTo(this.#limit()));
        if (pause !== undefined) await pause;
        if (batch.next < batch.times.length) {
          this.#queue.add(next);
          continue;
        }
        next.batches.shift();
      }
      if (next.input.isFile) {
        await this.#readOn(next);
      } else {
        this.#readyPipes--;
        this.#listenTo(next);
      }
    }
    if (this.#failure !== undefined) throw this.#failure;
  }

  /**
   * How far one input may go before the next has its turn. Long runs are counted much faster, so it may get
   * a little ahead, though never so far that a window closes.
   */
  #limit(): number {
    const { length, lateness } = this.#timing;
    const due = this.#queue.first?.due ?? Number.POSITIVE_INFINITY;
    if (!Number.isFinite(due)) return due;
    const nextClosing = (Math.floor((due - lateness) / length) + 1) * length + lateness;
    return Math.max(due, Math.min(due + Math.min(lateness, 1000) / 2, nextClosing - 1));
  }

  async #readOn(file: TimedInput): Promise<void> {
    if (!file.isOpen) this.#openFiles++;
    await file.fill(this.#openFiles > OPEN_FILES);
    if (file.batches.length > 0) return this.#queue.add(file);
    this.#openFiles--;
    file.finish();
    this.#consumer.finish(file.input);
  }

  async #listenTo(pipe: TimedInput): Promise<void> {
    this.#awaited.set(pipe, 0);
    await pipe.fill().catch((error) => (this.#failure = error));
    this.#awaited.delete(pipe);
    if (pipe.batches.length > 0) {
      this.#readyPipes++;
      this.#queue.add(pipe);
    } else {
      this.#consumer.finish(pipe.input);
    }
    this.#wake();
  }

  /** Files can wait for a pipe for ever. Another pipe cannot, since its writer would lose packets. */
  #mustWait(): boolean {
    if (this.#awaited.size === 0) return false;
    return this.#readyPipes === 0 || Math.min(...this.#awaited.values()) < PIPE_MILLISECONDS;
  }

  async #wait(): Promise<void> {
    const start = performance.now();
    let timer: NodeJS.Timeout | undefined;
    await new Promise<void>((resolve) => {
      this.#wake = resolve;
      timer = setTimeout(resolve, TICK_MILLISECONDS);
    });
    clearTimeout(timer);
    // If it took longer, this process was held up, and the pipes may not have been silent at all.
    const milliseconds = Math.min(performance.now() - start, TICK_MILLISECONDS);
    for (const [pipe, waited] of this.#awaited) this.#awaited.set(pipe, waited + milliseconds);
    this.#waited += milliseconds;
    const isLive = this.#inputs.length === 1 || this.#queue.first === undefined;
    if (!isLive || this.#waited - this.#tickedAt < TICK_MILLISECONDS / 2) return;
    this.#tickedAt = this.#waited;
    await this.#consumer.wait(this.#waited);
  }
}
