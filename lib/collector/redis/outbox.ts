// The bounded queue between a publisher and Redis.
//
// One part is on its way at a time, in order, so that an older count of a part never overwrites a newer one. It
// leaves the queue only once Redis has answered. A lost answer means a second write, which changes nothing.

import { setTimeout as sleep } from 'node:timers/promises';
import { dataError, messageOf, rangeError } from '../../errors.js';
import { describeSpan } from './arguments.js';
import { isRefusal } from './client.js';
import type { Contents, Part, Store } from './store.js';

export interface OutboxSettings {
  maxWindows: number;
  maxBytes: number;
  store: Store;
  ttl: number;
  onDrop(part: Part, error: Error & { code: string }): void;
}

interface Entry {
  part: Part;
  contents: Contents;
  /** True once it is stored, false once it is dropped. */
  outcome: Promise<boolean>;
  settle(stored: boolean): void;
}

const FIRST_PAUSE = 25;
const LONGEST_PAUSE = 500;

const isSamePart = (a: Part, b: Part): boolean => a.start === b.start && a.end === b.end && a.id === b.id;

function dropped(part: Part, reason: string, failure?: unknown): string {
  const sentence = `Collector ${JSON.stringify(part.publisher)} dropped ${describeSpan(part)}: ${reason}`;
  return failure === undefined ? sentence : `${sentence} ${messageOf(failure)}`;
}

export class Outbox {
  readonly #settings: OutboxSettings;
  readonly #entries: Entry[] = [];
  #bytes = 0;
  #running = false;
  /** It may yet be stored, so it is neither replaced nor dropped to make room. */
  #inFlight: Entry | undefined;
  /** Why the last write failed, if it did. */
  #failure: unknown;

  constructor(settings: OutboxSettings) {
    this.#settings = settings;
  }

  get length(): number {
    return this.#entries.length;
  }

  push(part: Part, contents: Contents): void {
    const { maxWindows, maxBytes, onDrop } = this.#settings;
    const { length } = contents.sketch;
    if (length > maxBytes) {
      const reason = `its sketch takes ${length} bytes, and maxBytes is ${maxBytes}.`;
      onDrop(part, rangeError('ERR_SALSA_LIMIT', dropped(part, reason)));
      return;
    }
    this.#enqueue(part, contents);
    while (this.length > maxWindows || this.#bytes > maxBytes) {
      const oldest = this.#entries[this.#entries[0] === this.#inFlight ? 1 : 0];
      const limit = this.length > maxWindows ? `maxWindows is ${maxWindows}` : `maxBytes is ${maxBytes}`;
      const message = dropped(oldest.part, `the queue is full (${limit}).`, this.#failure);
      this.#drop(oldest, rangeError('ERR_SALSA_LIMIT', message));
    }
    if (!this.#running) void this.#run();
  }

  /** Whether all that waits now is stored within the time. Only this timer holds the process. */
  async flush(milliseconds: number): Promise<boolean> {
    let timer: NodeJS.Timeout | undefined;
    const outcomes = await Promise.race([
      Promise.all(this.#entries.map((entry) => entry.outcome)),
      new Promise<boolean[]>((resolve) => {
        timer = setTimeout(resolve, Math.min(milliseconds, 2 ** 31 - 1), [false]);
      }),
    ]);
    clearTimeout(timer);
    return outcomes.every(Boolean);
  }

  /** Drops all that waits. */
  abandon(): void {
    for (const entry of [...this.#entries]) {
      const reason = 'the publisher was closed before Redis had confirmed it.';
      this.#drop(
        entry,
        dataError('ERR_SALSA_REDIS', dropped(entry.part, reason, this.#failure), this.#failure),
      );
    }
  }

  #enqueue(part: Part, contents: Contents): void {
    this.#bytes += contents.sketch.length;
    const earlier = this.#entries.findLast((entry) => isSamePart(entry.part, part));
    if (earlier !== undefined && earlier !== this.#inFlight) {
      this.#bytes -= earlier.contents.sketch.length;
      earlier.contents = contents;
      return;
    }
    let settle!: Entry['settle'];
    const outcome = new Promise<boolean>((resolve) => {
      settle = resolve;
    });
    this.#entries.push({ part, contents, outcome, settle });
  }

  async #run(): Promise<void> {
    this.#running = true;
    for (let pause = FIRST_PAUSE; this.length > 0; ) {
      if (await this.#attempt(this.#entries[0])) {
        pause = FIRST_PAUSE;
      } else {
        await sleep(pause, undefined, { ref: false });
        pause = Math.min(2 * pause, LONGEST_PAUSE);
      }
    }
    this.#running = false;
  }

  /** False if the entry has to be tried again. */
  async #attempt(entry: Entry): Promise<boolean> {
    const { store, ttl } = this.#settings;
    if (store.isConnected) this.#inFlight = entry; // else the write fails with nothing sent
    try {
      await store.write(entry.part, entry.contents, ttl);
      this.#failure = undefined;
      this.#remove(entry, true);
      return true;
    } catch (error) {
      this.#failure = error;
      if (!isRefusal(error)) return false;
      this.#drop(entry, dataError('ERR_SALSA_REDIS', dropped(entry.part, 'Redis refused it.', error), error));
      return true;
    } finally {
      this.#inFlight = undefined;
    }
  }

  /** False if the entry had left already. */
  #remove(entry: Entry, stored: boolean): boolean {
    const index = this.#entries.indexOf(entry);
    if (index < 0) return false;
    this.#entries.splice(index, 1);
    this.#bytes -= entry.contents.sketch.length;
    entry.settle(stored);
    return true;
  }

  #drop(entry: Entry, error: Error & { code: string }): void {
    if (this.#remove(entry, false)) this.#settings.onDrop(entry.part, error);
  }
}
