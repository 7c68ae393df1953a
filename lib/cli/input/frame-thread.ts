// Reads and decodes a large capture on a second thread, while this one counts. Decoded frames come through a ring of
// shared slots, which the other thread fills a few ahead.

import { on } from 'node:events';
import { closeSync, openSync, readSync, statSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { setImmediate } from 'node:timers/promises';
import { isMainThread, Worker } from 'node:worker_threads';
import { FORMAT_HEAD_BYTES, identify } from '../../captures/formats.js';
import { FrameBatch } from '../../captures/frame-batch.js';
import { MOST_BATCH_BYTES } from '../../captures/open-batch.js';
import { interruptFlag } from '../interrupt.js';
import type { Filled, Request } from './frame-worker.js';
import type { Decoding, Input } from './open.js';

/** A smaller file is done before a thread has repaid its start. */
const SMALLEST_FILE_BYTES = 256 * 2 ** 20;
/** A slot is filled until a batch might not fit, which is once it has a quarter of a MiB. */
const SLOT_BYTES = MOST_BATCH_BYTES + 2 ** 18;
const SLOTS = 5;
/** The slot that is being counted, and the one before it. */
const HELD_SLOTS = 2;

function repaysThread(byteLength: number): boolean {
  return byteLength >= SMALLEST_FILE_BYTES && isMainThread && availableParallelism() > 1;
}

function namesLargeCapture(word: string): boolean {
  try {
    const stats = statSync(word);
    if (!stats.isFile() || !repaysThread(stats.size)) return false;
    const head = new Uint8Array(FORMAT_HEAD_BYTES);
    const file = openSync(word, 'r');
    try {
      readSync(file, head);
    } finally {
      closeSync(file);
    }
    return typeof identify(head) === 'string';
  } catch {
    return false; // if it is meant as a file, reading it will say what is wrong
  }
}

export class FrameThread {
  /** There is one, which serves file after file. */
  static #shared: FrameThread | undefined;
  readonly #worker = new Worker(new URL('./frame-worker.js', import.meta.url), { workerData: interruptFlag });
  readonly #replies = on(this.#worker, 'message');
  readonly #slots = Array.from({ length: SLOTS }, () => new SharedArrayBuffer(SLOT_BYTES));
  #isLent = false;

  private constructor() {
    this.#worker.unref();
  }

  /** The thread takes as long to start as the command does, so both start at once if an argument calls for it. */
  static anticipate(args: string[]): void {
    if (args.some(namesLargeCapture)) FrameThread.#shared ??= new FrameThread();
  }

  /** The thread, if it is free and would speed up this input. It is the caller's until `release`. */
  static borrowFor({ reopens, byteLength }: Input): FrameThread | undefined {
    if (!reopens || !repaysThread(byteLength)) return undefined;
    FrameThread.#shared ??= new FrameThread();
    const thread = FrameThread.#shared;
    if (thread.#isLent) return undefined;
    thread.#isLent = true;
    return thread;
  }

  release(): void {
    this.#isLent = false;
  }

  /**
   * The frames of a file. What goes wrong with it is left in its `outcome`. A batch holds until `release`, or until
   * a whole slot of later frames has been taken, which is some thousands.
   */
  async *read(input: Input, { inner, gauge }: Decoding): AsyncGenerator<FrameBatch> {
    let asked = 0;
    let answered = 0;
    const ask = (): void => {
      const start = asked === 0 ? { path: input.path, inner, gauges: gauge !== undefined } : undefined;
      this.#worker.postMessage({ slot: this.#slots[asked++ % SLOTS], start } satisfies Request);
    };
    try {
      while (asked < SLOTS - HELD_SLOTS) ask();
      for (let isLast = false; !isLast; ) {
        const { batches, bytesRead, tunnels, outcome } = await this.#nextReply();
        answered++;
        ask();
        input.onProgress(bytesRead);
        gauge?.absorb(tunnels);
        for (const parts of batches) yield FrameBatch.of(parts);
        isLast = outcome !== undefined;
        Object.assign(input.outcome, outcome);
      }
    } finally {
      for (; answered < asked && FrameThread.#shared === this; answered++) await this.#nextReply();
    }
  }

  /** Only a wait keeps the process alive, so a command that fails elsewhere need not stop the thread. */
  async #nextReply(): Promise<Filled> {
    this.#worker.ref();
    try {
      await setImmediate(); // replies that are always ready would leave no turn for timers and signals
      const { value } = await this.#replies.next();
      return value[0];
    } catch (error) {
      FrameThread.#shared = undefined;
      throw error;
    } finally {
      this.#worker.unref();
    }
  }
}
