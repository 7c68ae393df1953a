// Finds the parts that a range of windows has in Redis, and the windows that ought to be there but are not.
//
// A window's key vanishes when it expires, but also when the server evicts it. The index of expiries tells the
// two apart: a window that is gone while its expiry lies ahead has been lost.
//
// Release 0.1.0 ignored the client's keyPrefix. A reader with a prefix therefore looks outside it too, but
// counts only what that release can have written, which is sketches in stored format 1. Any other part there
// comes from a client that has no prefix, and so belongs to another fleet of the same name.

import { setImmediate as nextTurn } from 'node:timers/promises';
import { inOrder, memberOf, type Span } from './arguments.js';
import { isRefusal } from './client.js';
import type { Server } from './server.js';
import { fieldOf, type Listing, type Part, type Store } from './store.js';
import type { Warnings } from './warnings.js';

/** One key that holds, or held, parts of a window. */
interface Source {
  store: Store;
  listing: Listing;
  parts: Part[];
  /** A publisher has marked it as lacking some of its counts. */
  incomplete: boolean;
  /** The key was not there, or went while its parts were being read. */
  isGone: boolean;
}

export interface StoredWindow extends Span {
  sources: Source[];
}

/** Where TIME is forbidden, the reader's own clock stands in, and may be this far behind the server's. */
const CLOCK_SLACK = 5000;

/** The version is the 32-bit number after the eight bytes that mark a stored sketch. */
const isFormat1 = (sketch: Buffer): boolean => sketch.length >= 12 && sketch.readUInt32LE(8) === 1;

async function sourcesIn(store: Store, range: Span): Promise<Source[]> {
  const sources: Source[] = [];
  for (const listing of await store.listings(range)) {
    const { parts, incomplete } = await store.window(listing);
    sources.push({ store, listing, parts, incomplete, isGone: parts.length === 0 });
  }
  return sources;
}

export class Catalog {
  readonly #server: Server;
  readonly #store: Store;
  readonly #unprefixed: Store | undefined;
  readonly #warnings: Warnings;

  constructor(server: Server, store: Store, unprefixed: Store | undefined, warnings: Warnings) {
    this.#server = server;
    this.#store = store;
    this.#unprefixed = unprefixed;
    this.#warnings = warnings;
  }

  /** The windows that are listed wholly within a range, oldest first. */
  async find(range: Span): Promise<StoredWindow[]> {
    this.#warnings.eviction(await this.#server.evictionPolicy());
    const own = await sourcesIn(this.#store, range);
    const windows = new Map<string, StoredWindow>();
    for (const source of [...own, ...(await this.#outsidePrefix(range, own))]) {
      const { start, end } = source.listing;
      const window = windows.get(memberOf(source.listing)) ?? { start, end, sources: [] };
      window.sources.push(source);
      windows.set(memberOf(window), window);
    }
    return [...windows.values()].sort(inOrder);
  }

  /** Which of these windows are lost, wholly or in part. Every warning has been emitted when it resolves. */
  async reportLosses(windows: StoredWindow[]): Promise<Span[]> {
    const early = await this.#goneEarly(
      windows.flatMap(({ sources }) => sources.filter(({ isGone }) => isGone)),
    );
    const lost = windows
      .filter(({ sources }) => sources.some((source) => source.incomplete || early.has(source)))
      .map(({ start, end }) => ({ start, end }));
    this.#warnings.lost(lost);
    return nextTurn(lost);
  }

  async #goneEarly(gone: Source[]): Promise<Set<Source>> {
    const early = new Set<Source>();
    if (gone.length === 0) return early;
    const now = (await this.#server.time()) ?? Date.now() + CLOCK_SLACK;
    for (const store of new Set(gone.map((source) => source.store))) {
      const isPromised = await store.promisedBeyond(now);
      for (const source of gone.filter((each) => each.store === store)) {
        if (source.listing.hasExpiry && !isPromised(source.listing)) continue;
        // It may have expired, and have been published anew since, with a later expiry.
        const { parts, incomplete } = await store.window(source.listing);
        if (parts.length === 0 || incomplete) early.add(source);
      }
    }
    return early;
  }

  /** What release 0.1.0 has stored of a range, but for the parts that have been published again since. */
  async #outsidePrefix(range: Span, own: Source[]): Promise<Source[]> {
    const store = this.#unprefixed;
    if (store === undefined) return [];
    const sources = await sourcesIn(store, range).catch((error) => {
      if (isRefusal(error)) return []; // an ACL keeps this client to its prefix
      throw error;
    });
    const nameOf = (part: Part): string => memberOf(part) + fieldOf(part);
    const replaced = new Set(own.flatMap(({ parts }) => parts.map(nameOf)));
    const strangers = new Set<string>();
    for (const source of sources) {
      const parts: Part[] = [];
      for (const part of source.parts) {
        if (replaced.has(nameOf(part)) || strangers.has(part.publisher)) continue;
        const contents = await store.read(part);
        if (contents === undefined) source.isGone = true;
        else if (isFormat1(contents.sketch)) parts.push(part);
        else strangers.add(part.publisher);
      }
      source.parts = parts;
    }
    const counted = sources.filter(({ parts }) => parts.length > 0);
    if (counted.length > 0) this.#warnings.unprefixed();
    // If only strangers write there, the windows that are lost there are theirs too.
    return counted.length === 0 && strangers.size > 0 ? [] : sources;
  }
}
