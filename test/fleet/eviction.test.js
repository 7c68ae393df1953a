// A server that deletes windows before their time.

import { Fleet } from 'salsa-sketch/redis';
import { script, until } from '../helpers/cli.js';
import {
  countsOf,
  largeWindow,
  PUBLISHER_ACL,
  publish,
  READER_ACL,
  redisTest,
  span,
  startRedis,
  watchedPublisher,
  windowOf,
} from '../helpers/redis.js';

const key = (ending) => `salsa:1:{edge}:${ending}`;
const keyOf = (n) => key(`${span(n).start}:${span(n).end}`);
const numbers = (count) => Array.from({ length: count }, (_, n) => n);

/** A publisher and a reader that may use neither INFO nor CONFIG. The reader may not ask the time either. */
async function setUp(t) {
  const redis = await startRedis(t);
  const writer = watchedPublisher(await redis.connectAs(PUBLISHER_ACL));
  const reader = watchedPublisher(await redis.connectAs(READER_ACL));
  const store = async (...windows) => {
    writer.publishWindows(...windows);
    t.true(await writer.publisher.flush('1m'));
  };
  return { ...redis, writer, reader, store };
}

for (const [source, commands] of Object.entries({ INFO: ['info'], CONFIG: ['config|get'] })) {
  redisTest(`publisher and reader each tell once of a policy that evicts, by ${source}`, async (t) => {
    const { command, connectAs } = await startRedis(t);
    const client = await connectAs([...PUBLISHER_ACL, ...READER_ACL, ...commands]);
    const { fleet, publisher, publishWindows, warnings } = watchedPublisher(client);
    for (const policy of ['noeviction', 'volatile-lru', 'volatile-ttl', 'allkeys-random']) {
      await command('CONFIG', 'SET', 'maxmemory', '1gb', 'maxmemory-policy', policy);
      publishWindows(0, 1);
      t.true(await publisher.flush('1m'));
      t.deepEqual(countsOf(await fleet.merge(span(0, 2))), { x: 2 });
      await fleet.windows();
      const told = warnings
        .splice(0)
        .map(({ reason, code, message }) => [reason, code, message.split(':', 2)]);
      const expected = ['Collector "a"', 'Fleet "edge"'].map((who) => [
        'eviction',
        'ERR_SALSA_REDIS',
        [who, ` Redis has the eviction policy ${policy}`],
      ]);
      t.deepEqual(told, policy === 'noeviction' ? [] : expected);
    }
    // Without a limit on its memory, a server never evicts, whatever its policy.
    await command('CONFIG', 'SET', 'maxmemory', '0', 'maxmemory-policy', 'allkeys-lru');
    publishWindows(0, 1);
    t.true(await publisher.flush('1m'));
    await fleet.windows();
    t.deepEqual(warnings, []);
  });
}

redisTest('a warning that nobody listens for reaches standard error before close resolves', async (t) => {
  const { port, command } = await startRedis(t);
  await command('CONFIG', 'SET', 'maxmemory', '1gb', 'maxmemory-policy', 'volatile-lfu');
  const { stdout, stderr } = await script(`
    import { CountMinSketch } from 'salsa-sketch';
    import { Fleet } from 'salsa-sketch/redis';
    import { clientOf } from './test/helpers/redis-client.js';
    const client = clientOf(${port});
    await client.connect();
    const publisher = new Fleet(client, { name: 'edge' }).publisher('a');
    publisher.publish({ start: 0, end: 1, sketch: new CountMinSketch() });
    console.log(await publisher.close('1m'));
    process.exit();`);
  t.is(stdout, 'true\n');
  t.regex(stderr, /\[ERR_SALSA_REDIS\] SalsaWarning: Collector "a": .*volatile-lfu.*noeviction/);
});

redisTest('without INFO and CONFIG a sound server draws no warning, and each is asked once', async (t) => {
  const { command, writer, reader, store } = await setUp(t);
  await store(0, 1, 1, 2);
  writer.publisher.publish(largeWindow(5, 2048));
  t.true(await writer.publisher.close('1m'));
  for (let i = 0; i < 3; i++) t.deepEqual((await reader.fleet.merge(span(0, 3))).lostWindows, []);
  t.deepEqual([writer.warnings, reader.warnings], [[], []]);
  const stats = await command('INFO', 'commandstats');
  for (const name of ['info', 'config\\|get'])
    t.regex(stats, new RegExp(`cmdstat_${name}:.*rejected_calls=2,`));
});

for (const policy of ['volatile-lru', 'volatile-ttl', 'volatile-random', 'allkeys-lfu']) {
  redisTest(`under ${policy}, unseen, every window is either merged or reported lost`, async (t) => {
    const { command, stat, writer, reader, store } = await setUp(t);
    for (const n of numbers(10)) writer.publisher.publish(largeWindow(n, 512));
    await store();
    const limit = (await stat('used_memory')) - 3 * 2 ** 20;
    await command('CONFIG', 'SET', 'maxmemory-policy', policy, 'maxmemory', String(limit));
    await until(async () => (await stat('evicted_keys')) >= 3);
    await command('CONFIG', 'SET', 'maxmemory', '0');
    await store(10); // the indexes may have been evicted too
    const merged = await reader.fleet.merge(span(0, 10));
    t.true(merged.lostWindows.length > 0);
    t.is(merged.sketch.total + merged.lostWindows.length, 10);
    t.deepEqual([writer.reasons(), reader.reasons()], [['lost'], ['lost']]);
  });
}

redisTest('a reader tells a lost window from one that has expired', async (t) => {
  const { client, command, reader, store } = await setUp(t);
  await store(0, 1, 2);
  await publish(new Fleet(client, { name: 'edge' }), 'b', windowOf(3, { x: 1 }), { ttl: '30ms' });
  await until(async () => (await command('EXISTS', keyOf(3))) === 0);
  await command('DEL', keyOf(1));
  for (const { fleet, warnings, stored } of [reader, watchedPublisher(client)]) {
    const merged = await fleet.merge(span(0, 4));
    t.deepEqual([countsOf(merged), merged.lostWindows], [{ x: 2 }, [span(1)]]);
    t.deepEqual(await stored(), [0, 2]);
    t.is(warnings.length, 1);
    t.regex(warnings[0].message, /lost all or part of the window from 1970-01-01T00:00:10.000Z/);
  }
});

redisTest('a range that is all lost, and a listing, have the warning to go by', async (t) => {
  const { command, reader, store } = await setUp(t);
  await store(0, 1);
  await command('DEL', keyOf(0), keyOf(1));
  t.is(await reader.fleet.merge(span(0)), undefined);
  t.deepEqual(await reader.fleet.windows(), []);
  t.deepEqual(reader.reasons(), ['lost', 'lost']);
});

redisTest('a lost window that a later part brings back stays marked, through the tiers', async (t) => {
  const { client, command, reader, store } = await setUp(t);
  await store(0, 1);
  await command('DEL', keyOf(0));
  const late = watchedPublisher(client);
  late.publishWindows(0);
  t.true(await late.publisher.close('1m'));
  t.deepEqual(late.reasons(), ['lost']);
  const merged = await reader.fleet.merge(span(0, 2));
  t.deepEqual([countsOf(merged), merged.lostWindows], [{ x: 2 }, [span(0)]]);

  const site = new Fleet(client, { name: 'site' }).on('warning', () => {});
  await publish(site, 'edge', merged);
  t.deepEqual((await site.merge(span(0, 2))).lostWindows, [span(0, 2)]);
});

for (const index of ['starts', 'expiries']) {
  redisTest(`a reader needs only one index, when ${index} is gone`, async (t) => {
    const { command, reader, store } = await setUp(t);
    await store(0, 1, 2);
    await command('DEL', key(index), keyOf(1));
    const merged = await reader.fleet.merge(span(0, 3));
    t.deepEqual([countsOf(merged), merged.lostWindows], [{ x: 2 }, [span(1)]]);
  });
}

redisTest("a publisher's next write puts its windows back in the indexes", async (t) => {
  const { command, writer, reader, store } = await setUp(t);
  await store(...numbers(40));
  await command('DEL', key('starts'), key('expiries'));
  await store(40);
  t.deepEqual(await reader.stored(), numbers(41));
  t.deepEqual([writer.warnings, reader.warnings], [[], []]);
  for (const index of ['starts', 'expiries']) t.true((await command('PTTL', key(index))) > 0);
});

redisTest('the windows that a restart has lost are reported', async (t) => {
  const { client, kill, restart } = await startRedis(t);
  const { fleet, publisher, publishWindows, reasons } = watchedPublisher(client);
  publishWindows(0, 1);
  await publisher.flush('1m');
  await kill();
  await restart();
  publishWindows(2, 3);
  await publisher.flush('1m');
  t.deepEqual(reasons(), ['lost']);
  const merged = await fleet.merge(span(0, 4));
  t.deepEqual([countsOf(merged), merged.lostWindows], [{ x: 2 }, [span(0), span(1)]]);
});
