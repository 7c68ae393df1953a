// All that is asked of node-redis, in a form that its major versions share, and what its failures mean.

import { dataError, messageOf, typeError } from '../errors.js';

/** A command's name, or one of its arguments. */
export type Word = string | Buffer;

/** What `createClient()` of the `redis` package returns, as far as a fleet uses it. */
export interface RedisClient {
  readonly isReady: boolean;
  sendCommand(args: Word[], options?: object): Promise<unknown>;
}

/** What only some versions of node-redis have. */
interface VersionedClient extends RedisClient {
  options?: { legacyMode?: boolean; keyPrefix?: Word };
  /** Version 4: the interface that returns promises. Reading it throws, except in `legacyMode`. */
  v4?: Pick<RedisClient, 'sendCommand'>;
}

/** Strings in replies stay bytes. Version 4 reads the first property, and later versions the second. */
const AS_BYTES = { returnBuffers: true, typeMapping: { ['$'.charCodeAt(0)]: Buffer } };

/** Replies that say that a command will never succeed. */
const REFUSAL = /^(ERR|NOAUTH|NOPERM|WRONGTYPE)\b/;
/** States that pass, although some servers report them behind ERR, as when a script meets them. */
const PASSING = /\b(OOM|READONLY|MISCONF|NOREPLICAS|MASTERDOWN|max number of clients)\b/;

function checkClient(client: RedisClient): void {
  const { isReady, sendCommand } = client ?? {};
  // The sendCommand of a cluster or a sentinel takes routing arguments first.
  if (typeof isReady === 'boolean' && typeof sendCommand === 'function' && sendCommand.length <= 2) return;
  // The value is not shown: a URL or an options object, given by mistake, may hold a password.
  const received = Object(client) === client ? `an instance of ${client.constructor?.name}` : typeof client;
  const expected = "what createClient() of the package 'redis' returns";
  throw typeError('ERR_SALSA_TYPE', `Expected client to be ${expected}, but received ${received}.`);
}

/** The server's own words behind an error of `send`, or '' if it did not answer. They begin in capitals. */
export function replyOf(error: unknown): string {
  const { cause } = error as Error;
  return cause instanceof Error && /^[A-Z]{3,} /.test(cause.message) ? cause.message : '';
}

/** Whether an error of `send` is the server's last word, so that trying again is of no use. */
export function isRefusal(error: unknown): boolean {
  const reply = replyOf(error);
  return REFUSAL.test(reply) && !PASSING.test(reply);
}

export class Connection {
  /** What the client puts before the keys of its own commands. It leaves those of `sendCommand` to us. */
  readonly keyPrefix: Word;
  readonly #client: RedisClient;
  readonly #commands: Pick<RedisClient, 'sendCommand'>;

  constructor(client: VersionedClient) {
    checkClient(client);
    this.#client = client;
    // In legacyMode, the client's own sendCommand takes a callback, and would send our options as words.
    this.#commands = (client.options?.legacyMode && client.v4) || client;
    // Versions before 6.1 keep the option but ignore it. `_keyPrefix` tells those that use it.
    this.keyPrefix = ('_keyPrefix' in client && client.options?.keyPrefix) || '';
  }

  get isReady(): boolean {
    return this.#client.isReady;
  }

  /** Fails at once without a connection, where node-redis would hold the command in a queue with no bound. */
  async send<Reply>(...command: Word[]): Promise<Reply> {
    if (!this.isReady) throw dataError('ERR_SALSA_REDIS', 'The client is not connected to Redis.');
    try {
      const reply = await this.#commands.sendCommand(command, AS_BYTES);
      if (reply === undefined)
        throw new Error("the client's sendCommand did not return a promise of the reply");
      return reply as Reply;
    } catch (error) {
      const message = `The Redis command ${command[0]} failed: ${messageOf(error) || error}`;
      throw dataError('ERR_SALSA_REDIS', message, error);
    }
  }
}
