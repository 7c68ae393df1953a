// A fleet in which some collectors still run release 0.1.0.

import { createClient } from 'redis';
import { deserialize } from 'salsa-sketch';
import { Fleet } from 'salsa-sketch/redis';
import {
  connect,
  countsOf,
  publish,
  redisTest,
  span,
  startRedis,
  storeAsReleased,
  VERSION_1,
  watchedPublisher,
  windowOf,
} from '../helpers/redis.js';

/** A sketch of today that is like a stored one, and has counted one key. */
function twinOf(bytes, key, weight) {
  const old = deserialize(bytes);
  const sketch = new old.constructor(old.options);
  sketch.meaning = old.meaning;
  sketch.add(key, weight);
  return sketch;
}

redisTest(
  'a part in stored format 1 merges with a new one, in either order and for every class',
  async (t) => {
    const redis = await startRedis(t);
    const fleet = new Fleet(redis.client, { name: 'edge' });
    for (const [i, bytes] of VERSION_1.entries()) {
      for (const [order, name] of ['new', 'recent'].entries()) {
        const n = 2 * i + order;
        const old = deserialize(bytes);
        const [{ key }] = old.top(1);
        const sketch = twinOf(bytes, key, 1000);
        await storeAsReleased(redis, n, 'old', bytes);
        await publish(fleet, name, { ...span(n), sketch });
        const merged = await fleet.merge(span(n));
        t.deepEqual(merged.collectors, [name, 'old'].sort());
        t.is(merged.sketch.total, old.total + 1000);
        const [first, second] = [deserialize(sketch.serialize()), old][order === 0 ? 'slice' : 'reverse']();
        t.deepEqual(merged.sketch.top(), first.merge(second).top(), old.kind);
      }
    }
  },
);

redisTest('a reader with a keyPrefix counts what 0.1.0 stored outside it, once, and says so', async (t) => {
  const redis = await startRedis(t);
  const [bytes] = VERSION_1;
  const { total } = deserialize(bytes);
  const client = await connect(t, redis.port, { create: createClient, keyPrefix: 'app:' });
  const { fleet, reasons } = watchedPublisher(client);
  for (const n of [0, 1]) await storeAsReleased(redis, n, 'old', bytes);
  await storeAsReleased(redis, 1, 'rack', bytes, 'merge');
  await publish(fleet, 'rack', { ...span(1), id: 'merge', sketch: twinOf(bytes, 'x', 5) });
  await publish(fleet, 'new', { ...span(2), sketch: twinOf(bytes, 'x', 2) });
  const windows = [['old'], ['old', 'rack'], ['new']].map((collectors, n) => ({ ...span(n), collectors }));
  const merged = await fleet.merge(span(0, 3));
  t.deepEqual([merged.sketch.total, merged.windows, merged.lostWindows], [2 * total + 7, windows, []]);
  t.deepEqual(await fleet.windows(), windows);
  t.deepEqual(reasons(), ['unprefixed']);
  t.is((await fleet.merge(span(0, 3), { exclude: ['old'] })).sketch.total, 7);
});

redisTest('a reader with a keyPrefix leaves out what a client of today stores without one', async (t) => {
  const redis = await startRedis(t);
  const client = await connect(t, redis.port, { create: createClient, keyPrefix: 'app:' });
  const { fleet, publishWindows, publisher, warnings } = watchedPublisher(client);
  const bare = client.duplicate({ keyPrefix: '' }).on('error', () => {});
  await bare.connect();
  t.teardown(() => bare.destroy());
  const other = new Fleet(bare, { name: 'edge' });
  await publish(
    other,
    'b',
    [0, 1, 2].map((n) => windowOf(n, { x: 10 })),
  );
  publishWindows(0);
  await publisher.close('1m');
  t.deepEqual(countsOf(await other.merge(span(0, 3))), { x: 30 });
  t.is(await redis.command('DEL', 'salsa:1:{edge}:20000:30000'), 1);
  const merged = await fleet.merge(span(0, 3));
  t.deepEqual([countsOf(merged), merged.lostWindows, warnings], [{ x: 1 }, [], []]);
  t.deepEqual(await fleet.windows(), [{ ...span(0), collectors: ['a'] }]);
});

redisTest('an old part adds to the upper end of a range, and not to the lower', async (t) => {
  const redis = await startRedis(t);
  const fleet = new Fleet(redis.client, { name: 'edge' });
  const [bytes] = VERSION_1;
  const [{ key, count }] = deserialize(bytes).top(1);
  await storeAsReleased(redis, 0, 'old', bytes);
  await publish(fleet, 'new', { ...span(0), sketch: twinOf(bytes, key, 1000) });
  const [entry] = (await fleet.merge(span(0))).sketch.top(1);
  t.like(entry, { key, lower: 1000, upper: count + 1000 });
});
