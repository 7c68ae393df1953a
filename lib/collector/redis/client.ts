// All that is asked of node-redis, in a form that its major versions share.

import { dataError, messageOf, typeError } from '../../errors.js';

/** What `createClient()` of the `redis` package returns, as far as a fleet uses it. */
export interface RedisClient {
  readonly isReady: boolean;
  sendCommand(args: (string | Buffer)[], options?: object): Promise<unknown>;
}

/** Strings in replies stay bytes. Version 4 reads the first property, and later versions the second. */
const AS_BYTES = { returnBuffers: true, typeMapping: { ['$'.charCodeAt(0)]: Buffer } };

/** Replies that waiting will not change, unless they are among those that it may. */
const REFUSAL = /^(ERR|NOAUTH|NOPERM|WRONGTYPE)\b/;
const PASSING = /\b(OOM|READONLY|MISCONF|NOREPLICAS|max number of clients)\b/;

export function checkClient(client: RedisClient): RedisClient {
  const { isReady, sendCommand } = client ?? {};
  // The sendCommand of a cluster or a sentinel takes routing arguments first.
  if (typeof isReady === 'boolean' && typeof sendCommand === 'function' && sendCommand.length <= 2) {
    return client;
  }
  // The value is not shown: a URL or an options object, given by mistake, may hold a password.
  const received = Object(client) === client ? `an instance of ${client.constructor?.name}` : typeof client;
  const expected = "what createClient() of the package 'redis' returns";
  throw typeError('ERR_SALSA_TYPE', `Expected client to be ${expected}, but received ${received}.`);
}

/** Whether an error of `send` is the server's last word. */
export function isRefusal(error: unknown): boolean {
  const reply = messageOf((error as Error).cause);
  return REFUSAL.test(reply) && !PASSING.test(reply);
}

/** Fails at once without a connection, where node-redis would hold the command in a queue that has no bound. */
export async function send<Reply>(client: RedisClient, command: (string | Buffer)[]): Promise<Reply> {
  if (!client.isReady) throw dataError('ERR_SALSA_REDIS', 'The client is not connected to Redis.');
  try {
    return (await client.sendCommand(command, AS_BYTES)) as Reply;
  } catch (error) {
    throw dataError(
      'ERR_SALSA_REDIS',
      `The Redis command ${command[0]} failed: ${messageOf(error) || error}`,
      error,
    );
  }
}
