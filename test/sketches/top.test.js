import assert from 'node:assert/strict';
import test from 'ava';
import fc from 'fast-check';
import { CountMinSketch, CountSketch, changes } from '../../dist/index.js';
import {
  build,
  exactCounts,
  fill,
  holds,
  KINDS,
  keyOf,
  named,
  tally,
  updatesOf,
} from '../helpers/sketches.js';
import { keysOf, skewedFlows } from '../helpers/vectors.js';

function counted(kind, options, counts) {
  const sketch = build(kind, { topK: 10, ...options });
  for (const [key, weight] of Object.entries(counts)) sketch.add(key, weight);
  return sketch;
}

for (const kind of KINDS) {
  test(`${kind}: keys that enter, leave and re-enter a small list`, (t) => {
    const sketch = build(kind, { topK: 2 });
    const steps = [
      ['a', 5],
      ['b', 6],
      ['c', 7],
      ['a', 5],
      ['b', 9],
      ['a', 10],
      ['c', 1],
      ['c', 30],
    ];
    const lists = steps.map(([key, weight]) => {
      sketch.add(key, weight);
      return named(sketch.top()).flat().join('');
    });
    t.deepEqual(lists, ['a5', 'b6a5', 'c7b6', 'a10c7', 'b15a10', 'a20b15', 'a20b15', 'c38a20']);
  });

  test(`${kind}: the list is in order, has no key twice, and has current estimates`, (t) => {
    holds(t, [updatesOf(), fc.integer({ min: 1, max: 12 })], (updates, topK) => {
      const sketch = fill(build(kind, { width: 64, depth: 3, topK }), updates);
      const top = sketch.top();
      const sizes = top.map(({ count }) => (kind === 'CountSketch' ? Math.abs(count) : Math.max(count, 0)));
      assert.deepEqual(
        sizes,
        sizes.toSorted((a, b) => b - a),
      );
      assert.equal(new Set(top.map(({ key }) => key.toString('hex'))).size, top.length);
      for (const { key, count } of top) assert.equal(count, sketch.estimate(key));
      if (top.length < topK || !['CountMinSketch', 'ConservativeSketch', 'ColdFilter'].includes(kind)) return;
      for (const [key, count] of exactCounts(updates)) {
        assert.ok(count <= top.at(-1).count || top.some((entry) => entry.key.equals(key)));
      }
    });
  });

  test(`${kind}: listed keys are copies, both ways`, (t) => {
    const sketch = build(kind, { topK: 5 });
    const buffer = Buffer.from('first');
    sketch.add(buffer, 3);
    buffer.write('other');
    sketch.addBatch(buffer, { keyBytes: 5 });
    buffer.fill(0);
    sketch.top()[0].key.fill(0);
    t.deepEqual(named(sketch.top()), [
      ['first', 3],
      ['other', 1],
    ]);
  });

  test(`${kind}: IPv6 keys that differ in their first or last byte, and the empty key, count apart`, (t) => {
    const keys = [
      Buffer.alloc(37),
      Buffer.alloc(37).fill(1, 0, 1),
      Buffer.alloc(37).fill(1, 36),
      Buffer.alloc(0),
      Buffer.alloc(1),
      Buffer.alloc(65_535),
    ];
    const sketch = build(kind, { topK: 10 });
    for (const [i, key] of keys.entries()) sketch.add(key, 10 - i);
    t.deepEqual(
      sketch.top().map((entry) => ({ ...entry, key: entry.key.toString('hex') })),
      keys.map((key, i) => ({ key: key.toString('hex'), count: 10 - i, lower: 10 - i, upper: 10 - i })),
    );
    t.is(sketch.estimate(''), 7);
  });

  test(`${kind}: changes() gives the keys that rose and fell most`, (t) => {
    const before = counted(kind, {}, { same: 90, gone: 40, less: 30, more: 5 });
    const after = counted(kind, {}, { same: 90, less: 20, more: 25, new: 60 });
    const stored = after.serialize();
    const { rose, fell } = changes(before, after, 5);
    const rows = (list) => list.map(({ key, ...counts }) => [key.toString(), ...Object.values(counts)]);
    t.deepEqual(rows(rose), [
      ['new', 0, 60, 60, 60, 60],
      ['more', 5, 25, 20, 20, 20],
    ]);
    t.deepEqual(rows(fell), [
      ['gone', 40, 0, -40, -40, -40],
      ['less', 30, 20, -10, -10, -10],
    ]);
    t.is(changes(before, after, 1).rose.length, 1);
    t.true(after.serialize().equals(stored));
  });
}

test('a long list holds the largest flows of a long stream', (t) => {
  const flows = skewedFlows(300_000);
  const sketch = new CountMinSketch({ topK: 3000 });
  sketch.addBatch(keysOf(flows));
  const top = sketch.top();
  const listed = new Set(top.map(({ key }) => key.toString('hex')));
  const large = [...tally(flows)].filter(([, count]) => count > top.at(-1).count);
  t.is(listed.size, 3000);
  t.true(large.length > 2000 && large.every(([flow]) => listed.has(keyOf(flow).toString('hex'))));
});

test('a key that is counted down makes room', (t) => {
  for (const sketch of [new CountSketch({ topK: 1 }), new CountMinSketch({ topK: 1, merge: 'sum' })]) {
    sketch.add('x', 1000);
    sketch.add('x', -999);
    sketch.add('y', 5);
    t.deepEqual(named(sketch.top()), [['y', 5]]);
  }
});

test('heavy hitters have their share of the total, or for Count Sketch of the L2 norm', (t) => {
  const counts = { a: 50, b: 30, c: 13, d: 7 };
  t.deepEqual(named(counted('CountMinSketch', {}, counts).heavyHitters(0.13)), [
    ['a', 50],
    ['b', 30],
    ['c', 13],
  ]);
  t.is(counted('CountMinSketch', {}, counts).heavyHitters(0.07).length, 4);
  t.deepEqual(named(counted('CountSketch', {}, { a: -40, b: 30, c: 0 }).heavyHitters(0.7)), [['a', -40]]);
  t.deepEqual(new CountSketch({ topK: 1 }).heavyHitters(0), []);
});

test('a sketch without topK says so', (t) => {
  for (const call of ['top', 'heavyHitters']) {
    t.throws(() => new CountMinSketch()[call](1), { code: 'ERR_SALSA_UNSUPPORTED', message: /topK/ });
  }
});

test('a full list takes at most 64 bytes for each flow key, and tells its size', (t) => {
  const keys = keysOf(Array.from({ length: 50_000 }, (_, flow) => flow));
  for (const topK of [100, 1000, 50_000]) {
    const sketch = new CountMinSketch({ topK });
    t.is(sketch.listByteLength, 0);
    sketch.addBatch(keys);
    t.true(sketch.listByteLength > 48 * topK && sketch.listByteLength <= 64 * topK);
    t.deepEqual(sketch.top(7), sketch.top().slice(0, 7));
  }
});
