// The captures that are given to `addCapture`, as inputs to be read in order of time.

import { stat } from 'node:fs/promises';
import { types } from 'node:util';
import { type Decoding, readFrames } from '../captures/read-frames.js';
import { checkSource, isPath, readBytes, type Source } from '../captures/source.js';
import type { CaptureInput, Reading } from '../captures/timed-input.js';
import { codeOf } from '../errors.js';
import type { FrameBatch } from '../packets/frame-batch.js';

/** A fault ends its own capture alone, and is kept, so that the others are still read. */
export class SourceInput implements CaptureInput {
  isFile = true;
  reopens = false;
  fault: { error: unknown } | undefined;
  readonly #source: Source;
  readonly #decoding: Decoding;

  constructor(source: Source, decoding: Decoding) {
    this.#source = source;
    this.#decoding = decoding;
  }

  /** @throws for a source of the wrong type, or a missing file among several, before any is read */
  static async of(given: Source | readonly Source[], newDecoding: () => Decoding): Promise<SourceInput[]> {
    const sources = Array.isArray(given)
      ? Array.from(given, (source, i) => checkSource(`source[${i}]`, source))
      : [checkSource('source', given)];
    const inputs = sources.map((source) => new SourceInput(source, newDecoding()));
    // One stream can be waited for as a file is, since nothing else is held up.
    if (inputs.length > 1) for (const input of inputs) await input.#look();
    return inputs;
  }

  /** Throws the first fault. If there were several captures, our own errors say which of them it is about. */
  static throwFault(inputs: SourceInput[]): void {
    const at = inputs.findIndex(({ fault }) => fault !== undefined);
    if (at < 0) return;
    const error = inputs[at].fault?.error;
    if (inputs.length > 1 && error instanceof Error && codeOf(error)?.startsWith('ERR_SALSA_')) {
      const source = inputs[at].#source;
      error.message = `${isPath(source) ? source : `source[${at}]`}: ${error.message}`;
    }
    throw error;
  }

  async *frames(options: Reading, isTrial: boolean): AsyncGenerator<FrameBatch> {
    const decoding = isTrial ? {} : this.#decoding;
    try {
      yield* readFrames(readBytes(this.#source, { ...options, reuse: true }), decoding);
    } catch (error) {
      if (!isTrial) this.fault = { error };
    }
  }

  async #look(): Promise<void> {
    const source = this.#source;
    this.isFile = this.reopens = isPath(source) ? (await stat(source)).isFile() : types.isUint8Array(source);
  }
}
