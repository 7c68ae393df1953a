import assert from 'node:assert/strict';
import { CountMinSketch, parseFlowKey } from 'salsa-sketch';
import { Fleet } from 'salsa-sketch/redis';
import { start, until } from '../helpers/cli.js';
import { redisTest, span, startRedis } from '../helpers/redis.js';
import { tally } from '../helpers/sketches.js';
import { keysOf, skewedFlows } from '../helpers/vectors.js';

const NAMES = ['a', 'b', 'c'];
const WINDOWS = 9;
const PER_WINDOW = 9000;
const keys = keysOf(skewedFlows(WINDOWS * PER_WINDOW));

/** Every third packet of window `n`, from the one with the number `third`. */
function flowsOf(n, third) {
  return Array.from({ length: PER_WINDOW / 3 }, (_, i) => {
    const at = 13 * (n * PER_WINDOW + 3 * i + third);
    return parseFlowKey(keys.subarray(at, at + 13));
  });
}

redisTest(
  'three processes count one stream exactly, through a Redis that is killed on the way',
  async (t) => {
    const redis = await startRedis(t, { persistent: true });
    const fleet = new Fleet(redis.client, { name: 'edge' });
    const collectors = NAMES.map((name) =>
      start(['test/helpers/redis-collector.js', String(redis.port), name]),
    );
    for (const { child } of collectors) t.teardown(() => child.kill('SIGKILL'));

    /** Gives out window `n`, which closes the one before. Returns how many windows wait in each collector. */
    const feed = (n) => {
      const answers = collectors.map(async ({ child, output }, third) => {
        child.stdin.write(`${JSON.stringify({ time: span(n).start, flows: flowsOf(n, third) })}\n`);
        await until(() => output.stdout.split('\n').length > n + 1 || child.exitCode !== null);
        return Number(output.stdout.split('\n')[n]);
      });
      return Promise.all(answers);
    };

    for (const n of [0, 1, 2]) await feed(n);
    await until(async () => (await fleet.windows(span(1)))[0]?.collectors.length === 3);
    await Promise.all([feed(3), redis.kill()]); // window 2 may be anywhere on its way
    await feed(4);
    for (const waiting of await feed(5)) t.true(waiting >= 2);
    await redis.restart();
    for (const n of [6, 7, 8]) await feed(n);
    for (const { child, done } of collectors) {
      child.stdin.end();
      t.like(await done, { status: 0, stderr: '' });
    }

    const { sketch, windows } = await fleet.merge(span(0, WINDOWS));
    const whole = new CountMinSketch(sketch.options);
    whole.addBatch(keys);
    t.is(sketch.options.merge, 'sum');
    t.is(sketch.total, WINDOWS * PER_WINDOW);
    t.true(whole.top(1)[0].count > 255, 'counters have had to grow');
    assert.deepEqual(sketch.estimateBatch(keys), whole.estimateBatch(keys));
    const counts = (each) => each.top(10).map(({ key, count }) => [key, count]);
    t.deepEqual(counts(sketch), counts(whole));
    const exactCounts = tally(keys.toString('hex').match(/.{26}/g));
    const exact = (key) => exactCounts.get(key.toString('hex')) ?? 0;
    t.true(
      sketch
        .top(10)
        .every(({ key, lower, upper }) => lower <= exact(key) && exact(key) <= upper && lower > 0.9 * upper),
    );
    t.deepEqual(
      windows,
      Array.from({ length: WINDOWS }, (_, n) => ({ ...span(n), collectors: NAMES })),
    );
  },
);
