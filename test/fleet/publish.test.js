import * as salsa from 'salsa-sketch';
import { Fleet } from 'salsa-sketch/redis';
import { until } from '../helpers/cli.js';
import { V4_FLOW } from '../helpers/frames.js';
import {
  countsOf,
  PUBLISHER_ACL,
  publish,
  READER_ACL,
  redisTest,
  span,
  startRedis,
  windowOf,
} from '../helpers/redis.js';
import { exactly } from '../helpers/traffic.js';

async function setUp(t) {
  const redis = await startRedis(t);
  const keys = async () => (await redis.command('KEYS', '*')).sort();
  return { ...redis, keys, fleet: new Fleet(redis.client, { name: 'edge' }) };
}

redisTest('every class of sketch comes back byte for byte', async (t) => {
  const { fleet } = await setUp(t);
  const { CountMinSketch, ConservativeSketch, CountSketch, UnivMon, ColdFilter, AeeSketch } = salsa;
  const classes = [CountMinSketch, ConservativeSketch, CountSketch, UnivMon, ColdFilter, AeeSketch];
  for (const [n, Class] of classes.entries()) {
    const sketch = new Class({ topK: 10 });
    for (let byte = 0; byte < 256; byte++) sketch.add(Uint8Array.of(byte), byte + 1);
    await publish(fleet, 'a', { ...span(n), sketch });
    t.true((await fleet.merge(span(n))).sketch.serialize().equals(sketch.serialize()), sketch.kind);
  }
});

redisTest('publishing twice counts once, and the later count wins', async (t) => {
  const { fleet } = await setUp(t);
  const publisher = fleet.publisher('a');
  for (const x of [5, 5, 7]) {
    publisher.publish(windowOf(0, { x }));
    t.true(await publisher.flush('1m'));
    t.deepEqual(countsOf(await fleet.merge(span(0))), { x });
  }
  for (const x of [8, 9, 10]) publisher.publish(windowOf(0, { x }));
  await publisher.flush('1m');
  t.deepEqual(countsOf(await fleet.merge(span(0))), { x: 10 });
});

redisTest('a window with an id counts once, even through a new publisher', async (t) => {
  const { fleet } = await setUp(t);
  for (let run = 0; run < 2; run++) await publish(fleet, 'a', { ...windowOf(0, { x: 5 }), id: 'day-1' });
  t.deepEqual(countsOf(await fleet.merge(span(0))), { x: 5 });
});

redisTest('the parts from before and after a restart add up', async (t) => {
  const { fleet } = await setUp(t);
  await publish(fleet, 'a', windowOf(0, { x: 5 }));
  await publish(fleet, 'a', windowOf(0, { x: 2, y: 1 }));
  const merged = await fleet.merge(span(0));
  t.deepEqual(countsOf(merged), { x: 7, y: 1 });
  t.deepEqual(merged.collectors, ['a']);
});

redisTest("a monitor's closed window replaces its snapshot, and a second monitor's adds to it", async (t) => {
  const { fleet } = await setUp(t);
  const publisher = fleet.publisher('a');
  for (let run = 0; run < 2; run++) {
    const monitor = new salsa.FlowMonitor({ clock: 'packet', grace: Number.POSITIVE_INFINITY });
    monitor.on('window', (window) => publisher.publish(window));
    monitor.addFlow({ ...V4_FLOW, packets: 3 }, 1000);
    publisher.publish(monitor.current());
    await publisher.flush('1m');
    monitor.addFlow({ ...V4_FLOW, packets: 4 }, 2000);
    monitor.close();
  }
  await publisher.close('1m');
  const { sketch } = await fleet.merge(span(0));
  t.deepEqual(sketch.top(), [{ key: salsa.flowKey(V4_FLOW), ...exactly(14) }]);
  t.deepEqual(sketch.meaning, { keys: 'flow', weights: 'packets' });
});

redisTest('the sketch may be reused or disposed of as soon as publish returns', async (t) => {
  const { fleet } = await setUp(t);
  const publisher = fleet.publisher('a');
  const { sketch } = windowOf(0, {});
  for (let n = 0; n < 3; n++) {
    sketch.add('x', 10 ** n);
    publisher.publish({ ...span(n), sketch });
    sketch.clear();
  }
  sketch.dispose();
  await publisher.close('1m');
  t.deepEqual(countsOf(await fleet.merge(span(0, 3))), { x: 111 });
});

redisTest('the keys are laid out as documented', async (t) => {
  const { client, command, keys } = await setUp(t);
  await publish(new Fleet(client, { name: 'é *' }), 'a', { ...windowOf(1, { x: 1 }), id: 'i' });
  const prefix = 'salsa:1:{%c3%a9%20%2a}:';
  const [window, expiries, starts] = ['10000:20000', 'expiries', 'starts'].map((key) => prefix + key);
  t.deepEqual(await keys(), [window, expiries, starts]);
  t.deepEqual((await command('HKEYS', window)).sort(), ['collectors:["a","i"]', 'sketch:["a","i"]']);
  t.is(await command('HGET', window, 'collectors:["a","i"]'), '["a"]');
  t.is(Number(await command('ZSCORE', starts, '10000:20000')), 10000);
  for (const key of await keys()) t.true((await command('PTTL', key)) > 0, key);
});

redisTest('names are only text', async (t) => {
  const { client } = await setUp(t);
  const names = [
    'a',
    'A',
    '*',
    'a*',
    'a?',
    '[a]',
    'a}:0',
    '{a}',
    '%2a',
    'a:b',
    'a","b',
    '\0\r\n',
    '🌶',
    '__proto__',
  ];
  for (const [i, name] of names.entries()) {
    const fleet = new Fleet(client, { name });
    for (const collector of names)
      await publish(fleet, collector, { ...windowOf(0, { x: i + 1 }), id: name });
  }
  for (const [i, name] of names.entries()) {
    const merged = await new Fleet(client, { name }).merge(span(0));
    t.deepEqual(countsOf(merged), { x: (i + 1) * names.length });
    t.deepEqual(merged.collectors, names.toSorted());
  }
});

redisTest('times at both ends of the range of a Date are kept exactly', async (t) => {
  const { fleet } = await setUp(t);
  const spans = [-8.64e15, -1, 8.64e15 - 1].map((start) => ({ start, end: start + 1 }));
  for (const times of spans)
    await publish(fleet, 'a', { ...windowOf(0, { x: 1 }), ...times }, { ttl: '36500d' });
  const listed = spans.map((times) => ({ ...times, collectors: ['a'] }));
  t.deepEqual(await fleet.windows(), listed);
});

redisTest('a fleet that falls silent leaves no key behind', async (t) => {
  const { fleet, keys } = await setUp(t);
  await publish(fleet, 'a', [windowOf(0, { x: 1 }), windowOf(1, { x: 1 })], { ttl: '50ms' });
  await until(async () => (await keys()).length === 0);
  t.is(await fleet.merge(span(0, 2)), undefined);
});

redisTest('a fleet that carries on sheds expired windows from its indexes', async (t) => {
  const { fleet, keys, command } = await setUp(t);
  await publish(fleet, 'a', windowOf(0, { x: 1 }));
  await publish(fleet, 'b', [windowOf(0, { x: 2 }), windowOf(1, { x: 4 })], { ttl: '50ms' });
  await until(async () => (await keys()).length === 3);
  t.deepEqual(await fleet.windows(), [{ ...span(0), collectors: ['a', 'b'] }], 'the longer ttl holds');
  t.deepEqual(countsOf(await fleet.merge(span(0, 2))), { x: 3 });
  await publish(fleet, 'a', windowOf(2, { x: 1 }));
  for (const index of ['starts', 'expiries']) {
    t.deepEqual(await command('ZRANGE', `salsa:1:{edge}:${index}`, '0', '-1'), ['0:10000', '20000:30000']);
  }
});

redisTest('the documented commands are all that a fleet needs', async (t) => {
  const { fleet, command } = await setUp(t);
  const allow = (names) =>
    command('ACL', 'SETUSER', 'default', '-@all', '+acl', ...names.map((name) => `+${name}`));
  await allow(PUBLISHER_ACL);
  await publish(fleet, 'a', windowOf(0, { x: 1 }));
  await t.throwsAsync(fleet.merge(span(0)), { code: 'ERR_SALSA_REDIS', message: /HKEYS failed: NOPERM/ });
  await allow(READER_ACL);
  t.deepEqual(countsOf(await fleet.merge(span(0))), { x: 1 });
  t.is((await fleet.windows()).length, 1);
});
