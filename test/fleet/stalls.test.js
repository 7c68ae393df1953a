// A server that is there, but takes no window: for now, or none so large.

import { once } from 'node:events';
import { mkdirSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { until } from '../helpers/cli.js';
import {
  connect,
  largeWindow,
  PUBLISHER_ACL,
  redisTest,
  startRedis,
  watchedPublisher,
} from '../helpers/redis.js';

const MIB = 2 ** 20;

/** The port of a primary that never answers, so that its replica stays as it is. */
async function silentPrimary(t) {
  const server = createServer((socket) => socket.resume().on('error', () => {}));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.teardown(() => server.close());
  return String(server.address().port);
}

/** Each gives the command that brings the state about, and the one that ends it. */
const STATES = {
  OOM: () => ['CONFIG SET maxmemory 1', 'CONFIG SET maxmemory 0'],
  NOREPLICAS: () => ['CONFIG SET min-replicas-to-write 1', 'CONFIG SET min-replicas-to-write 0'],
  READONLY: async (t) => [`REPLICAOF 127.0.0.1 ${await silentPrimary(t)}`, 'REPLICAOF NO ONE'],
  async MISCONF(_, { command, dir }) {
    mkdirSync(join(dir, 'dump.rdb')); // no file can take its place
    await command('CONFIG', 'SET', 'stop-writes-on-bgsave-error', 'no', 'save', '3600 1');
    await command('BGSAVE');
    await until(async () => /rdb_last_bgsave_status:err/.test(await command('INFO', 'persistence')));
    return ['yes', 'no'].map((value) => `CONFIG SET stop-writes-on-bgsave-error ${value}`);
  },
};

for (const [state, commandsOf] of Object.entries(STATES)) {
  redisTest(`${state} is told at once, and the sketch is not sent again until it ends`, async (t) => {
    const redis = await startRedis(t);
    const { client, command, stat, connectAs } = redis;
    const [begin, end] = (await commandsOf(t, redis)).map((line) => line.split(' '));
    const { publisher, warnings, drops } = watchedPublisher(await connectAs(PUBLISHER_ACL));
    for (const n of [0, 1]) {
      await command(...begin);
      const [received, errors] = [
        await stat('total_net_input_bytes'),
        await stat(`errorstat_${state}:count`),
      ];
      publisher.publish(largeWindow(n, 2048));
      await until(async () => (await stat(`errorstat_${state}:count`)) >= errors + 3);
      t.true((await stat('total_net_input_bytes')) - received < 3 * MIB);
      t.is(warnings.length, n + 1);
      t.like(warnings[n], { code: 'ERR_SALSA_REDIS', reason: 'stalled' });
      t.regex(warnings[n].message, new RegExp(`"a": windows wait.*${state}`));
      await command(...end);
      t.true(await publisher.flush('1m'));
    }
    t.deepEqual([await watchedPublisher(client).stored(), drops], [[0, 1], []]);
  });
}

redisTest(
  'a server with room for a few bytes is not sent the sketch until it has room for that',
  async (t) => {
    const { client, command, stat } = await startRedis(t);
    const { publisher, reasons, stored } = watchedPublisher(client);
    await command('CONFIG', 'SET', 'maxmemory', String((await stat('used_memory')) + MIB));
    publisher.publish(largeWindow(0, 2048));
    await until(
      async () => (await stat('cmdstat_zadd:calls')) >= 2 || (await stat('errorstat_OOM:count')) > 1,
    );
    t.deepEqual([await stat('errorstat_OOM:count'), reasons()], [1, ['stalled']]);
    await command('CONFIG', 'SET', 'maxmemory', '0');
    t.true(await publisher.flush('1m'));
    t.deepEqual(await stored(), [0]);
  },
);

redisTest('where that room cannot be asked for, the waits grow, and close makes a last try', async (t) => {
  const { command, stat, connectAs } = await startRedis(t);
  const { publisher } = watchedPublisher(await connectAs(PUBLISHER_ACL));
  let clock = performance.now();
  performance.now = () => clock;
  t.teardown(() => delete performance.now);
  await command('CONFIG', 'SET', 'maxmemory', String((await stat('used_memory')) + MIB));
  publisher.publish(largeWindow(0, 2048));
  const writes = () => stat('errorstat_OOM:count');
  for (const [i, wait] of [250, 2000].entries()) {
    await until(async () => (await writes()) > i);
    await publisher.flush('600ms');
    t.is(await writes(), i + 1);
    clock += wait + 1;
  }
  await until(async () => (await writes()) === 3);
  await command('CONFIG', 'SET', 'maxmemory', '0');
  await publisher.flush('100ms');
  t.true(await publisher.close('1m'), 'although the clock stands still');
});

redisTest('a server that stays silent is told of', async (t) => {
  const { port, command } = await startRedis(t);
  const { publisher, publishWindows, warnings } = watchedPublisher(await connect(t, port));
  await command('CLIENT', 'PAUSE', '600000', 'WRITE');
  const { setTimeout } = globalThis;
  globalThis.setTimeout = (run, delay, ...rest) => setTimeout(run, delay === 10_000 ? 1 : delay, ...rest);
  publishWindows(0);
  globalThis.setTimeout = setTimeout;
  t.false(await publisher.flush('50ms'));
  t.regex(warnings[0].message, /windows wait.*not answered for 10 seconds/);
  await command('CLIENT', 'UNPAUSE');
  t.true(await publisher.close('1m'));
});

for (const setting of ['client-query-buffer-limit', 'proto-max-bulk-len']) {
  /** Publishes two windows above the limit, and then one below. Returns how often the client was cut off. */
  async function publishTooLarge(t, commands) {
    const redis = await startRedis(t);
    await redis.command('CONFIG', 'SET', setting, '1mb');
    const watched = watchedPublisher(await redis.connectAs(commands));
    const before = await redis.stat('total_connections_received');
    for (const [n, kibibytes] of [2048, 2048, 1000].entries())
      watched.publisher.publish(largeWindow(n, kibibytes));
    t.false(await watched.publisher.flush('30s'));
    t.deepEqual(
      watched.dropped(),
      [0, 1].map((n) => [n, 'ERR_SALSA_LIMIT']),
    );
    t.deepEqual(await watchedPublisher(redis.client).stored(), [2]);
    return { ...redis, ...watched, resets: (await redis.stat('total_connections_received')) - before };
  }

  redisTest(`a sketch above ${setting} is dropped unsent, until that is raised`, async (t) => {
    const { command, publisher, drops, resets } = await publishTooLarge(t, ['@all']);
    t.is(resets, 0);
    t.regex(drops[0].error.message, new RegExp(`takes 20\\d{5} bytes, and ${setting} is 1048576`));
    await command('CONFIG', 'SET', setting, '3mb');
    publisher.publish(largeWindow(3, 2048));
    t.true(await publisher.flush('1m'));
  });

  redisTest(
    `without CONFIG, a sketch above ${setting} breaks the connection three times at most`,
    async (t) => {
      const { drops, resets } = await publishTooLarge(t, PUBLISHER_ACL);
      t.true(resets >= 1 && resets <= 3, `${resets} resets`);
      t.regex(drops[1].error.message, new RegExp(`closes the connection.*${setting}`));
    },
  );
}

redisTest(
  'without CONFIG, a size that was given up on is tried again, once, after ever longer',
  async (t) => {
    const { command, stat, connectAs } = await startRedis(t);
    await command('CONFIG', 'SET', 'client-query-buffer-limit', '1mb');
    const { publisher } = watchedPublisher(await connectAs(PUBLISHER_ACL));
    const now = performance.now.bind(performance);
    let skipped = 0;
    performance.now = () => now() + skipped;
    t.teardown(() => delete performance.now);
    /** Lets time pass, and publishes. A small window follows, so that the client has connected again. */
    const resetsAfter = async (seconds) => {
      skipped += seconds * 1000;
      const before = await stat('total_connections_received');
      for (const kibibytes of [2048, 4]) publisher.publish(largeWindow(kibibytes, kibibytes));
      t.false(await publisher.flush('1m'));
      return (await stat('total_connections_received')) - before;
    };
    const resets = [];
    for (const seconds of [0, 0, 61, 61, 61]) resets.push(await resetsAfter(seconds));
    t.deepEqual(resets, [3, 0, 1, 0, 1]);
    await command('CONFIG', 'SET', 'client-query-buffer-limit', '1gb');
    skipped += 241_000;
    publisher.publish(largeWindow(0, 2048));
    t.true(await publisher.flush('1m'));
  },
);

redisTest('a large window outlasts a connection that breaks for another reason', async (t) => {
  const { client, command, stat, connectAs } = await startRedis(t);
  const { publisher, drops } = watchedPublisher(await connectAs(PUBLISHER_ACL));
  await command('CLIENT', 'PAUSE', '600000', 'WRITE');
  publisher.publish(largeWindow(0, 2048));
  await until(async () => (await stat('blocked_clients')) === 1);
  await command('CLIENT', 'KILL', 'USER', 'user-1');
  await command('CLIENT', 'UNPAUSE');
  t.true(await publisher.close('1m'));
  t.deepEqual([await watchedPublisher(client).stored(), drops], [[0], []]);
});
