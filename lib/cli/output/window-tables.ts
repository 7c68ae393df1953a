// The tables of `top --window`. They follow one another, or on a live terminal replace one another.

import type { Sheet } from './layout.js';
import { write } from './print.js';
import { type Format, sheetText } from './table.js';
import { silenceText } from './times.js';
import { type Source, Watch } from './watch.js';

/** By this long after its end, an empty window would have closed. */
const CLOSING_MILLISECONDS = 2000;

export class WindowTables {
  readonly #length: number;
  #watch: Watch | undefined;
  #latest: { sheet: Sheet; since: number } | undefined;
  #isFirst = true;

  /** `open` gives the window that is being filled, which is watched until the first has closed. */
  constructor(
    inputs: Source[],
    flags: { format: Format; window: number },
    open: (silence: number) => Sheet | undefined,
  ) {
    this.#length = flags.window;
    this.#watch = Watch.start(inputs, flags.format, (silence) => this.#latestAfter(silence) ?? open(silence));
  }

  /** Windows without packets are not printed, so the last one would stay, and pass for the present. */
  #latestAfter(silence: number): Sheet | undefined {
    const sheet = this.#latest?.sheet;
    if (sheet === undefined || silence === 0) return sheet;
    if (silence < this.#length + CLOSING_MILLISECONDS)
      return { ...sheet, footer: [...sheet.footer, silenceText(silence)] };
    return {
      columns: [],
      rows: [],
      footer: [silenceText(silence), `The last window with packets was ${sheet.heading}.`],
    };
  }

  /**
   * A window that has had less than half its length on the screen stays above the next. So none is lost where
   * a recorded capture comes through the pipe.
   */
  add(sheet: Sheet): void {
    const now = performance.now();
    if (this.#latest !== undefined && now - this.#latest.since < this.#length / 2) this.#keepLatest();
    this.#latest = { sheet, since: now };
    if (this.#watch === undefined) this.#keepLatest();
    else this.#watch.refresh();
  }

  /** The window that is shown stays, and those to come follow it. */
  stopWatching(): void {
    this.#watch?.stop();
    this.#watch = undefined;
    this.#keepLatest();
  }

  #keepLatest(): void {
    if (this.#latest === undefined) return;
    write(`${this.#isFirst ? '' : '\n'}${sheetText(this.#latest.sheet)}`);
    this.#isFirst = false;
    this.#latest = undefined;
  }
}
