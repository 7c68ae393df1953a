// A progress bar on standard error, where that is a terminal.

import { statSync } from 'node:fs';
import { bar, grouped, percent } from './table.js';

const REDRAW_MILLISECONDS = 100;
let shown = false;

export function clearProgress(): void {
  if (shown) process.stderr.write('\r\x1b[K');
  shown = false;
}

/** NaN for a pipe, and for a file that cannot be read, which is reported when its turn comes. */
function sizeOf(path: string): number {
  try {
    const stats = statSync(path);
    return path !== '-' && stats.isFile() ? stats.size : Number.NaN;
  } catch {
    return Number.NaN;
  }
}

export class Progress {
  readonly #sizes: Map<string, number>;
  readonly #size: number;
  #finished = 0;
  #drawnAt = Date.now();

  constructor(paths: string[]) {
    this.#sizes = new Map(process.stderr.isTTY ? paths.map((path) => [path, sizeOf(path)]) : []);
    this.#size = paths.reduce((sum, path) => sum + (this.#sizes.get(path) ?? 0), 0);
  }

  /** So many bytes of the current file have been read. */
  update(bytes: number): void {
    if (!process.stderr.isTTY || Date.now() - this.#drawnAt < REDRAW_MILLISECONDS) return;
    this.#drawnAt = Date.now();
    const read = this.#finished + bytes;
    const share = read / this.#size;
    const gauge = Number.isFinite(share) ? `${bar(share, 24)}▏${percent(share).padStart(6)}  ` : '';
    process.stderr.write(`\r${gauge}${grouped(read / 2 ** 20)} MiB\x1b[K`);
    shown = true;
  }

  finish(path: string): void {
    this.#finished += this.#sizes.get(path) || 0;
    this.update(0);
  }
}
