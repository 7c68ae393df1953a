import { createHash } from 'node:crypto';
import { checkOptions } from '../../check.js';
import type { Sketch } from '../../sketches/sketch.js';
import { ALL_TIME, checkName, checkNames, checkSpan, type Span } from './arguments.js';
import { checkClient, type RedisClient } from './client.js';
import { type FleetWindow, listWindows, type Merged, mergeWindows } from './merge.js';
import { Publisher, type PublisherOptions } from './publisher.js';
import { Store } from './store.js';

export interface FleetOptions {
  /** Any text. Fleets of different names share a Redis without meeting. */
  name: string;
}

export interface MergeOptions {
  /** Publishers to leave out, such as the `collector` of an earlier error. */
  exclude?: readonly string[];
}

/**
 * Collectors whose sketches add up, and their windows in Redis. Any number of processes may open the same
 * fleet, to publish or to merge. Connecting and closing the client is up to you.
 *
 * @example
 * const publisher = new Fleet(client, { name: 'edge' }).publisher(hostname());
 * monitor.on('window', (window) => publisher.publish(window));
 */
export class Fleet {
  readonly #store: Store;
  readonly #mergeId: string;
  readonly #merges = new WeakSet<Sketch>();

  /** @throws TypeError if the client is not from `createClient()` of node-redis; or for a bad name */
  constructor(client: RedisClient, options: FleetOptions) {
    checkClient(client);
    const name = checkName('name', checkOptions('Fleet', options, ['name']).name);
    this.#store = new Store(client, name);
    // A digest, since the name itself may be as long as an id can be.
    this.#mergeId = `merge:${createHash('sha256').update(name).digest('hex')}`;
  }

  /**
   * A publisher for the collector, or the group, of this name.
   *
   * @example const publisher = fleet.publisher('fra-3', { ttl: '1h', maxBytes: '64MiB' });
   * @throws TypeError or RangeError for a bad name or option
   */
  publisher(collector: string, options?: PublisherOptions): Publisher {
    return new Publisher(this.#store, this.#merges, collector, options);
  }

  /**
   * The windows that lie wholly within a range, or all of them, oldest first. It reads no sketch.
   *
   * @example const newest = (await fleet.windows()).at(-1);
   * @throws Error with the code `ERR_SALSA_REDIS` if Redis is away or refuses
   */
  async windows(range: Span = ALL_TIME): Promise<FleetWindow[]> {
    return listWindows(this.#store, checkSpan('range', range));
  }

  /**
   * The sum of every window that lies wholly within a range, or `undefined` if there is none.
   *
   * @example const merged = await fleet.merge({ start: end - 60_000, end });
   * @throws as `deserialize` or a sketch's `merge` does, with the publisher's name in the message and in
   * `collector`; Error with the code `ERR_SALSA_REDIS` if Redis is away or refuses
   */
  async merge(range: Span, options?: MergeOptions): Promise<Merged | undefined> {
    const span = checkSpan('range', range);
    const { exclude = [] } = checkOptions('merge', options, ['exclude']);
    const sum = await mergeWindows(this.#store, span, new Set(checkNames('exclude', exclude)));
    if (sum === undefined) return undefined;
    this.#merges.add(sum.sketch);
    return { id: this.#mergeId, ...span, ...sum };
  }
}
