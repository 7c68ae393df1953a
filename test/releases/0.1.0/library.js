import assert from 'node:assert/strict';
import * as s from 'salsa-sketch';
import { capture, FLOW, FRAME, file, pick } from '../support.js';

const entries = (sketch) => sketch.top().map(({ key, count }) => [String(key), count]);

for (const Class of [
  s.CountMinSketch,
  s.ConservativeSketch,
  s.CountSketch,
  s.UnivMon,
  s.ColdFilter,
  s.AeeSketch,
]) {
  const sketch = new Class({ memory: '256KiB', topK: 10 });
  sketch.add('alice', 3);
  sketch.addBatch(Buffer.from('bobeve'), { keyBytes: 3, weights: Uint16Array.of(5, 1) });
  assert.equal(sketch.observe('eve'), 2);
  assert.deepEqual([...sketch.estimateBatch(Buffer.from('bob-eve-'), { keyBytes: 3, stride: 4 })], [5, 2]);
  await s.saveSketch(file('saved'), sketch);
  const sum = new Class(sketch.options)
    .merge(await s.loadSketch(file('saved')))
    .merge(s.deserialize(sketch.serialize()));
  assert.deepEqual(entries(sum), [
    ['bob', 10],
    ['alice', 6],
    ['eve', 4],
  ]);
  assert.deepEqual([sum.kind, sum.total, sum.heavyHitters(0.45)[0].count], [Class.name, 20, 10]);
  assert.deepEqual(pick(s.changes(sketch, sum).rose[0], 'before', 'after', 'change'), {
    before: 5,
    after: 10,
    change: 5,
  });
  assert.ok(sum.errorBound() >= 0 && sum.byteLength <= 2 ** 18);
  sum.clear();
  assert.equal(sum.estimate('bob'), 0);
  sum.dispose();
  assert.throws(() => sum.total, { code: 'ERR_SALSA_DISPOSED' });
}

// Sketches of several classes with the same shape, to compare them.
const conservative = new s.ConservativeSketch({ width: 1024, seed: 3 });
for (const Class of [s.CountSketch, s.CountMinSketch, s.UnivMon, s.AeeSketch, s.ColdFilter]) {
  assert.equal(new Class({ ...conservative.options, topK: 5 }).options.seed, 3);
}

const tiny = new s.CountMinSketch({ memory: '1KiB' });
for (let id = 0; id < 10; id++) tiny.add(`user ${id}`);
assert.equal(Math.round(tiny.distinct()), 10);

const signed = new s.CountSketch({ topK: 2 });
signed.add('a', -3);
signed.add('b', 4);
assert.deepEqual([signed.f2(), signed.clone().subtract(signed).estimate('a')], [25, 0]);

assert.deepEqual(s.parseFlowKey(s.packetKey(FRAME, 'ETHERNET')), FLOW);
assert.deepEqual(s.flowKey(FLOW), s.packetKey(FRAME, 1));
assert.equal(s.formatAddress(s.addressKey('2001:DB8::0001')), '2001:db8::1');
assert.equal(s.bobHash('', 0), 1948748577);
let read = 0;
for await (const { count, keyBytes, wireLengths, timestamps } of s.readCapture(capture([1, 2]))) {
  assert.deepEqual([keyBytes, wireLengths[0], timestamps[0]], [13, 100, 1000]);
  read += count;
}
assert.equal(read, 2);

const windows = [];
const monitor = new s.FlowMonitor({
  window: '10s',
  by: 'src',
  weight: 'bytes',
  clock: 'packet',
  grace: Infinity,
});
monitor.on('window', (window) => windows.push(window));
monitor.addPacket(FRAME, 'ETHERNET', 100, 1000);
monitor.addFlow({ ...FLOW, packets: 2, bytes: 50 }, 2000);
monitor.addPacket(Buffer.alloc(60), 1, 60, 11_000);
assert.deepEqual(pick(windows[0], 'start', 'end', 'packets', 'bytes', 'skipped', 'late'), {
  start: 0,
  end: 10_000,
  packets: 3,
  bytes: 150,
  skipped: 0,
  late: 0,
});
assert.deepEqual(pick(windows[0].top[0], 'key', 'count'), { key: FLOW.src, count: 150 });
assert.equal(windows[0].sketch.estimate(s.addressKey(FLOW.src)), 150);
assert.deepEqual([monitor.current().skipped, monitor.last(1).bytes], [1, 150]);
monitor.close();
assert.equal(windows.length, 2);

// One late packet must not hold back last().
const polled = new s.FlowMonitor({ clock: 'packet', grace: Infinity });
for (const second of [0, 1, 30, 15]) polled.addFlow(FLOW, 1000 * second);
for (let second = 31; second <= 49; second++) polled.addFlow(FLOW, 1000 * second);
assert.equal(polled.last(1).start, 30_000);
assert.ok(polled.last(1).packets >= 10);
polled.close();
