// What a publisher or a reader has to say about a server that it can still use. Such trouble tends to last, so
// each kind is told when it begins or changes, and not at every window.

import { dataError, messageOf } from '../errors.js';
import { emitWarning } from '../warnings.js';
import { describeSpan, type Span } from './arguments.js';

/** Trouble with the server. */
export interface Warning extends Error {
  code: 'ERR_SALSA_REDIS';
  /**
   * - `'stalled'`: it takes no writes for now, and windows wait.
   * - `'eviction'`: its policy lets it delete windows.
   * - `'lost'`: windows that it had confirmed are gone before their expiry.
   * - `'unprefixed'`: windows from outside the client's `keyPrefix` are counted.
   */
  reason: 'stalled' | 'eviction' | 'lost' | 'unprefixed';
}

interface Audience {
  emit(event: 'warning', warning: Warning): boolean;
}

const REMEDY = 'Set maxmemory-policy to noeviction';

export class Warnings {
  readonly #audience: Audience;
  readonly #speaker: string;
  /** What was last said for each reason. */
  readonly #said = new Map<Warning['reason'], string>();

  constructor(audience: Audience, speaker: string) {
    this.#audience = audience;
    this.#speaker = speaker;
  }

  /** `state` is what the server is in, such as OOM. The same state is told again only after `resumed`. */
  stalled(state: string, failure: unknown): void {
    const text = `windows wait, as Redis takes none for now. ${messageOf(failure)}`;
    this.#say('stalled', state, text, failure);
  }

  resumed(): void {
    this.#said.delete('stalled');
  }

  eviction(policy: string | undefined): void {
    if (policy === undefined) return;
    const risk = 'once it is full, it deletes windows that it has confirmed, and merges come out too low';
    this.#say('eviction', policy, `Redis has the eviction policy ${policy}: ${risk}. ${REMEDY}.`);
  }

  lost(windows: Span[]): void {
    if (windows.length === 0) return;
    const more = windows.length > 1 ? `, and ${windows.length - 1} more` : '';
    const text =
      `Redis has lost all or part of ${describeSpan(windows[0])}${more}, so merges come out too low. ` +
      `It evicts keys, or was emptied or restarted. ${REMEDY}, and keep its data on disk.`;
    this.#say('lost', JSON.stringify(windows), text);
  }

  unprefixed(): void {
    const text =
      "windows from outside the client's keyPrefix are counted, since salsa-sketch 0.1.0 stored them and " +
      'ignored that option. Upgrade their collectors, or exclude them if they belong to another fleet.';
    this.#say('unprefixed', '', text);
  }

  #say(reason: Warning['reason'], subject: string, text: string, cause?: unknown): void {
    if (this.#said.get(reason) === subject) return;
    this.#said.set(reason, subject);
    const error = dataError('ERR_SALSA_REDIS', `${this.#speaker}: ${text}`, cause);
    const warning = Object.assign(error, { reason }) as Warning;
    emitWarning(this.#audience, warning);
  }
}
