// A fleet's keys in Redis. This is a stored format, and docs/fleet.md is its specification.
//
//   salsa:1:{name}:starts          sorted set   "start:end" of each window, scored by its start
//   salsa:1:{name}:expiries        sorted set   the same members, scored by when they expire
//   salsa:1:{name}:<start>:<end>   hash         two fields for each part of the window:
//       sketch:["publisher","id"]                  the stored sketch
//       collectors:["publisher","id"]              a JSON array of the collectors that it counts

import { describe } from '../../check.js';
import { dataError } from '../../errors.js';
import type { Span } from './arguments.js';
import { type RedisClient, send } from './client.js';

/** What one publisher has counted of one window under one id. Parts add up; a part written again is replaced. */
export interface Part extends Span {
  publisher: string;
  id: string;
}

export interface Contents {
  sketch: Buffer;
  collectors: string[];
}

// One script, so that no crash leaves a window without its expiry or its place in the indexes. The time is the
// server's, so neither a collector's clock nor the age of its packets matters. HSET is the first write,
// because that is the only one that Redis holds to its memory limit.
const WRITE = `
local window, starts, expiries = unpack(KEYS)
local member, start, ttl, part = unpack(ARGV, 1, 4)
local time = redis.call('TIME')
local now = time[1] * 1000 + math.floor(time[2] / 1000)
local expiry = math.max(now + ttl, tonumber(redis.call('ZSCORE', expiries, member)) or 0)
redis.call('HSET', window, 'sketch:' .. part, ARGV[5], 'collectors:' .. part, ARGV[6])
redis.call('PEXPIREAT', window, expiry)
redis.call('ZADD', starts, start, member)
redis.call('ZADD', expiries, expiry, member)
for _, old in ipairs(redis.call('ZRANGEBYSCORE', expiries, '-inf', now - 1, 'LIMIT', 0, 1000)) do
  redis.call('ZREM', starts, old)
  redis.call('ZREM', expiries, old)
end
local last = tonumber(redis.call('ZRANGE', expiries, -1, -1, 'WITHSCORES')[2])
redis.call('PEXPIREAT', starts, last)
redis.call('PEXPIREAT', expiries, last)`;

const SKETCH = 'sketch:';
const COLLECTORS = 'collectors:';

const memberOf = ({ start, end }: Span): string => `${start}:${end}`;
const fieldOf = ({ publisher, id }: Part): string => JSON.stringify([publisher, id]);

/** Leaves no character that separates the pieces of a key, or that means something in a pattern. */
function escapeName(name: string): string {
  return name.replace(/[^\w.-]+/g, (run) => Buffer.from(run).toString('hex').replace(/../g, '%$&'));
}

function parseNames(json: string): string[] | undefined {
  try {
    const names: unknown = JSON.parse(json);
    return Array.isArray(names) && names.every((name) => typeof name === 'string') ? names : undefined;
  } catch {
    return undefined;
  }
}

function damaged(key: string, expected: string, found: string): Error {
  const message = `The Redis key ${key} is damaged: expected ${expected}, but found ${describe(found)}.`;
  return dataError('ERR_SALSA_CORRUPT', message);
}

export class Store {
  readonly #client: RedisClient;
  readonly #prefix: string;

  constructor(client: RedisClient, name: string) {
    this.#client = client;
    this.#prefix = `salsa:1:{${escapeName(name)}}:`;
  }

  get isConnected(): boolean {
    return this.#client.isReady;
  }

  async write(part: Part, { sketch, collectors }: Contents, ttl: number): Promise<void> {
    const keys = [memberOf(part), 'starts', 'expiries'].map((key) => this.#prefix + key);
    const place = [memberOf(part), String(part.start), String(ttl), fieldOf(part)];
    await send(this.#client, ['EVAL', WRITE, '3', ...keys, ...place, sketch, JSON.stringify(collectors)]);
  }

  /** The windows that lie wholly within a range, in order. Some may have expired since. */
  async spans(range: Span): Promise<Span[]> {
    const key = `${this.#prefix}starts`;
    const members = await this.#texts('ZRANGEBYSCORE', key, String(range.start), `(${range.end}`);
    const spans = members.map((member) => {
      const match = /^(-?\d+):(-?\d+)$/.exec(member);
      if (match === null) throw damaged(key, 'a start and an end', member);
      return { start: Number(match[1]), end: Number(match[2]) };
    });
    return spans.filter(({ end }) => end <= range.end).sort((a, b) => a.start - b.start || a.end - b.end);
  }

  /** In a fixed order, so that every process merges to the same result. */
  async parts(span: Span): Promise<Part[]> {
    const key = this.#prefix + memberOf(span);
    const fields = (await this.#texts('HKEYS', key)).filter((field) => field.startsWith(SKETCH));
    return fields.sort().map((field) => {
      const names = parseNames(field.slice(SKETCH.length));
      if (names?.length !== 2) throw damaged(key, 'a publisher and an id', field);
      return { ...span, publisher: names[0], id: names[1] };
    });
  }

  /** `undefined` if the part has expired. One command reads both fields, so they belong together. */
  async read(part: Part): Promise<Contents | undefined> {
    const key = this.#prefix + memberOf(part);
    const command = ['HMGET', key, SKETCH + fieldOf(part), COLLECTORS + fieldOf(part)];
    const [sketch, names] = await send<(Buffer | null)[]>(this.#client, command);
    return sketch === null ? undefined : { sketch, collectors: collectorsIn(key, part, names) };
  }

  /** The collectors of all these parts, which belong to one window. No sketch is read. */
  async collectors(parts: Part[]): Promise<string[]> {
    if (parts.length === 0) return [];
    const key = this.#prefix + memberOf(parts[0]);
    const fields = parts.map((part) => COLLECTORS + fieldOf(part));
    const replies = await send<(Buffer | null)[]>(this.#client, ['HMGET', key, ...fields]);
    return replies.flatMap((names, i) => (names === null ? [] : collectorsIn(key, parts[i], names)));
  }

  async #texts(...command: string[]): Promise<string[]> {
    return (await send<Buffer[]>(this.#client, command)).map(String);
  }
}

function collectorsIn(key: string, part: Part, reply: Buffer | null): string[] {
  const names = parseNames(String(reply));
  if (names === undefined) throw damaged(key, `the collectors of ${describe(part.publisher)}`, String(reply));
  return names;
}
