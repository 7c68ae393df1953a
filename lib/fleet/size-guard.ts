// Keeps a sketch that is too large for the server from being sent to it.
//
// Redis does not refuse such a command: it closes the connection, and with it fails whatever else the user's
// client was doing. So the limits are read first. Where CONFIG is forbidden, or a proxy has a limit of its own,
// the only sign is a connection that breaks on the same sketch again and again, while small commands pass.

import { rangeError } from '../errors.js';
import type { Server } from './server.js';

/** Neither limit can be set below 1 MiB. The rest of the command takes a little of that. */
const ALWAYS_FITS = 2 ** 20 - 2 ** 14;

/** How many broken connections in a row show that a sketch is too large. It takes more if it ought to fit. */
const BREAKS = 3;
const BREAKS_IF_IT_FITS = 6;

/** After that, sketches of the size are not sent for a while. The while doubles if the next one fails too. */
const FIRST_BAN = 60_000;
const LONGEST_BAN = 16 * FIRST_BAN;
/** The windows of one collector differ a little in size, by the keys on their top lists. */
const ABOUT_AS_LARGE = 0.95;

const tooLarge = (bytes: number, why: string): Error =>
  rangeError(
    'ERR_SALSA_LIMIT',
    `its sketch takes ${bytes} bytes, and ${why}, or give the sketch less memory.`,
  );

const breaksConnection = (bytes: number): Error =>
  tooLarge(
    bytes,
    'Redis closes the connection on one so large. Raise its client-query-buffer-limit and proto-max-bulk-len',
  );

export const mayBeTooLarge = (bytes: number): boolean => bytes > ALWAYS_FITS;

export class SizeGuard {
  readonly #server: Server;
  /** The largest size that has been stored, or that the server's settings allow. */
  #fits = 0;
  #breaks = 0;
  #ban: { from: number; length: number; until: number } | undefined;

  constructor(server: Server) {
    this.#server = server;
  }

  /** @throws RangeError if a sketch of this size must not be sent */
  async check(bytes: number): Promise<void> {
    const limit = await this.#server.sizeLimit();
    if (limit !== undefined) {
      // The two bytes that end an argument count too.
      if (bytes + 2 > limit.bytes)
        throw tooLarge(bytes, `${limit.setting} is ${limit.bytes} in Redis. Raise that`);
      this.#fits = limit.bytes;
    }
    const ban = this.#ban;
    if (ban !== undefined && bytes >= ban.from && performance.now() < ban.until)
      throw breaksConnection(bytes);
  }

  stored(bytes: number): void {
    this.#breaks = 0;
    this.#fits = Math.max(this.#fits, bytes);
    if (this.#ban !== undefined && bytes >= this.#ban.from) this.#ban = undefined;
  }

  /**
   * Notes that the connection broke on a sketch. `isCertain` if the server said that its size was the cause.
   *
   * @throws RangeError once the sketch has to be given up on
   */
  broke(bytes: number, isCertain: boolean): void {
    const wasBanned = this.#ban !== undefined && bytes >= this.#ban.from;
    const enough = bytes * ABOUT_AS_LARGE <= this.#fits ? BREAKS_IF_IT_FITS : BREAKS;
    if (++this.#breaks < enough && !isCertain && !wasBanned) return;
    this.#breaks = 0;
    const length = this.#ban === undefined ? FIRST_BAN : Math.min(2 * this.#ban.length, LONGEST_BAN);
    // A size that is known to fit stays allowed, however near it is.
    const from = Math.max(bytes * ABOUT_AS_LARGE, this.#fits < bytes ? this.#fits + 1 : 0);
    this.#ban = { from, length, until: performance.now() + length };
    throw breaksConnection(bytes);
  }
}
