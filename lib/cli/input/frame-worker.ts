// The other end of a `FrameThread`. It answers each request, in order, by filling a slot with the next frames.

import { on } from 'node:events';
import { type MessagePort, parentPort, workerData } from 'node:worker_threads';
import type { FrameBatch, FrameParts } from '../../captures/frame-batch.js';
import { LONGEST_STRETCH_BYTES, MOST_BATCH_BYTES } from '../../captures/open-batch.js';
import { type TunnelCounts, TunnelGauge } from '../../captures/tunnel-gauge.js';
import type { Outcome } from '../outcome.js';
import { Input } from './open.js';

export interface Request {
  slot: SharedArrayBuffer;
  /** In the first request for a file. */
  start?: { path: string; inner: boolean; gauges: boolean };
}

export interface Filled {
  /** Their arrays lie in the slot. */
  batches: FrameParts[];
  bytesRead: number;
  /** What the gauge has counted since the last answer. */
  tunnels: TunnelCounts;
  /** Once the file has ended, in whatever way. */
  outcome?: Outcome;
}

class Reading {
  readonly #input: Input;
  readonly #gauge = new TunnelGauge();
  readonly #frames: AsyncGenerator<FrameBatch>;
  #bytesRead = 0;
  #told: TunnelCounts = { frames: 0, tunnelled: 0 };

  constructor({ path, inner, gauges }: NonNullable<Request['start']>) {
    this.#input = new Input(path, true, workerData);
    this.#input.onProgress = (bytes) => {
      this.#bytesRead = bytes;
    };
    const gauge = gauges ? this.#gauge : undefined;
    // A batch costs both threads as much as a thousand frames do, so they are as long as can be.
    const options = { blocking: true, reuse: true, chunkBytes: LONGEST_STRETCH_BYTES };
    this.#frames = this.#input.frames({ inner, gauge }, options);
  }

  async close(): Promise<void> {
    await this.#frames.return(undefined);
  }

  async fill(slot: SharedArrayBuffer): Promise<Filled> {
    const batches: FrameParts[] = [];
    let used = 0;
    let hasEnded = false;
    while (!hasEnded && used + MOST_BATCH_BYTES <= slot.byteLength) {
      const step = await this.#frames.next();
      if (step.done) {
        hasEnded = true;
      } else {
        const { parts, end } = step.value.copyTo(slot, used);
        batches.push(parts);
        used = end;
      }
    }
    const { frames, tunnelled } = this.#gauge;
    const tunnels = { frames: frames - this.#told.frames, tunnelled: tunnelled - this.#told.tunnelled };
    this.#told = { frames, tunnelled };
    const outcome = hasEnded ? this.#input.outcome : undefined;
    return { batches, bytesRead: this.#bytesRead, tunnels, outcome };
  }
}

const port = parentPort as MessagePort;
let reading: Reading | undefined;
for await (const [request] of on(port, 'message')) {
  const { slot, start }: Request = request;
  if (start !== undefined) {
    await reading?.close();
    reading = new Reading(start);
  }
  port.postMessage(await reading?.fill(slot));
}
