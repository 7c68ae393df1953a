import assert from 'node:assert/strict';
import * as s from 'salsa-sketch';
import { capture, FLOW, FRAME, pick } from '../support.js';

const sketch = new s.ConservativeSketch({ placement: 'blocked', memory: '64KiB', topK: 4 });
sketch.addBatch(['alice', 'bob'], { weights: [7, 3] });
sketch.addBatch(Buffer.from('alicebob'), { offsets: [0, 5, 8] });
const out = new Float64Array(2);
assert.equal(sketch.estimateBatch(['alice', 'bob'], { out }), out);
assert.deepEqual([...out, sketch.unlistedBound(), sketch.magnitude], [8, 4, 0, 12]);
assert.deepEqual(sketch.bounds('alice'), { lower: 8, estimate: 8, upper: 8 });
sketch.add('bob');
assert.deepEqual(pick(sketch.decay().top()[1], 'count', 'lower', 'upper'), { count: 2, lower: 2, upper: 2 });
assert.deepEqual([sketch.total, sketch.distinct(), sketch.listByteLength > 0], [6, undefined, true]);
Object.assign(sketch, {
  filtered: 2,
  span: { start: 1, end: 2 },
  meaning: { keys: 'text', weights: 'lines' },
});
assert.deepEqual(pick(s.deserialize(sketch.serialize()), 'filtered', 'span'), {
  filtered: 2,
  span: { start: 1, end: 2 },
});
sketch[Symbol.dispose]();

const format = s.keyFormat('dst/24,dport');
assert.deepEqual(format.json(format.parse('192.0.2.7 443')), { dst: '192.0.2.0/24', dport: 443 });
assert.deepEqual(s.packetKey(FRAME, 'ETHERNET', { inner: true }), s.flowKey(FLOW));
assert.equal(s.formatAddress(s.addressKey('::ffff:c000:201')), '::ffff:192.0.2.1');

const options = {
  by: 'dst/24,dport',
  where: ['proto=udp'],
  inner: true,
  clock: 'packet',
  lateness: '1s',
  grace: Infinity,
};
const windows = [];
const monitor = new s.FlowMonitor(options).on('window', (window) => windows.push(window));
await monitor.addCapture(capture([1, 2, 3]));
monitor.addFlow({ ...FLOW, packets: 2n, bytes: 10n, samplingRate: 100 }, 4000);
monitor.addFlow({ ...FLOW, proto: 6 }, 5000);
monitor.close();
const [window] = windows;
assert.deepEqual(pick(window, 'packets', 'bytes', 'filtered', 'late', 'strays'), {
  packets: 203,
  bytes: 1300,
  filtered: 1,
  late: 0,
  strays: 0,
});
assert.deepEqual(window.top, [{ dst: '198.51.100.0/24', dport: 53, count: 203, lower: 203, upper: 203 }]);
assert.deepEqual([window.estimate('198.51.100.9 53'), window.sketch.span], [203, { start: 1000, end: 5000 }]);

const restarted = new s.FlowMonitor(options);
restarted.resume([s.deserialize(window.sketch.serialize())]);
restarted.addFlow(FLOW, 6000);
assert.equal(restarted.current().estimate(window.top[0]), 204);
restarted.close();
