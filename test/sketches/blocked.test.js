// What is special to the blocked placement. The model, the ranges and storage have it among their cases.

import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import test from 'ava';
import { CountMinSketch, deserialize } from '../../dist/index.js';
import { Model } from '../../out/model/sketch.js';
import { testWith } from '../helpers/shared.js';
import { build, fill, keyOf, onEachInstructionSet } from '../helpers/sketches.js';
import { forge, rowsOf } from '../helpers/stored.js';
import { finalize, keysOf } from '../helpers/vectors.js';
import { trafficOf } from '../helpers/zipf.js';

const PLACEMENTS = ['blocked', 'rows'];
const sum = (values) => values.reduce((a, b) => a + b);

/** The blocked placement's total error, as a multiple of that of rows in the same memory. */
function errorRatio(t, kind, memory, feed, keys, total, layout) {
  const [blocked, rows] = PLACEMENTS.map((placement) => {
    const sketch = build(kind, { memory, placement });
    feed(sketch);
    return sum(sketch.estimateBatch(keys, layout)) - total;
  });
  t.log(`${kind}, ${memory}: ${(blocked / rows).toFixed(3)}`);
  return blocked / rows;
}

test('its mean error on Zipf traffic is within a tenth of that of rows', (t) => {
  for (const traffic of ['Zipf 1', 'Zipf 0.6']) {
    const { ranked, fill: feed } = trafficOf(traffic, 500_000);
    for (const kind of ['CountMinSketch', 'ConservativeSketch']) {
      t.true(errorRatio(t, kind, '64k', feed, keysOf(ranked.map(([flow]) => flow)), 500_000) < 1.1);
    }
  }
});

testWith('streams/retail-items.txt.gz', 'and so it is on the retail stream', (t, path) => {
  const items = gunzipSync(readFileSync(path)).toString().trim().split('\n');
  const distinct = [...new Set(items)];
  for (const memory of ['8k', '32k']) {
    t.true(
      errorRatio(t, 'CountMinSketch', memory, (sketch) => sketch.addBatch(items), distinct, items.length) <
        1.1,
    );
  }
});

test('keys that differ in few bits collide no more than random ones', (t) => {
  const count = 2 ** 16;
  const errorOf = (keys, keyBytes, seed) => {
    const sketch = new CountMinSketch({ width: 2 ** 16, placement: 'blocked', seed });
    sketch.addBatch(keys, { keyBytes });
    const estimates = sketch.estimateBatch(keys, { keyBytes });
    return { mean: sum(estimates) / count - 1, worst: estimates.reduce((a, b) => Math.max(a, b)) };
  };
  const random = errorOf(keysOf(Array.from({ length: count }, (_, i) => i)), 13, 0).mean;
  for (const keyBytes of [2, 4, 8, 11, 12, 13, 16, 37]) {
    // A counter of 16 bits at every byte of the key, in either order; and spread thinly over all of it.
    const families = Array.from(
      { length: keyBytes - 1 },
      (_, at) => (keys, i) => keys[at % 2 ? 'writeUInt16BE' : 'writeUInt16LE'](i, i * keyBytes + at),
    );
    families.push((keys, i) => {
      for (let bit = 0; bit < 16; bit++)
        keys[i * keyBytes + (bit % keyBytes)] |= ((i >> bit) & 1) << (7 - Math.floor(bit / keyBytes));
    });
    for (const [n, write] of families.entries()) {
      const keys = Buffer.alloc(count * keyBytes);
      for (let i = 0; i < count; i++) write(keys, i);
      const { mean, worst } = errorOf(keys, keyBytes, n);
      t.true(
        mean < 1.05 * random && worst <= 6,
        `${keyBytes} bytes, family ${n}: ${mean / random}, ${worst}`,
      );
    }
  }
});

test('memory is filled and never passed, and error sizes it for slots that share a line', (t) => {
  for (const memory of [384, 100_000, 2 ** 21]) {
    const { byteLength } = new CountMinSketch({ memory, placement: 'blocked' });
    t.true(byteLength <= memory && byteLength > memory - 512);
  }
  const [blocked, rows] = PLACEMENTS.map(
    (placement) => new CountMinSketch({ error: 0.01, depth: 4, placement }),
  );
  t.true(blocked.options.width > 1.2 * rows.options.width);
  blocked.add('x', 2 ** 40);
  t.true(blocked.errorBound() <= 0.01 * blocked.total && blocked.errorBound() > 0.0095 * blocked.total);
});

test('a sum merge equals the sketch of both streams, and subtracting undoes it', (t) => {
  const { fill: feed, inParts, keys, weights } = trafficOf('Zipf 1', 50_000, { sizes: true });
  const make = () => new CountMinSketch({ width: 512, merge: 'sum', placement: 'blocked' });
  t.true(inParts(7, make).serialize().equals(feed(make()).serialize()));
  const part = make();
  part.addBatch(keys.subarray(13), { weights: weights.subarray(1) });
  const rest = feed(make()).subtract(part);
  t.deepEqual(
    [rest.estimate(keys.subarray(0, 13)), rest.estimate(keyOf(2 ** 25)), rest.distinct()],
    [weights[0], 0, 1],
  );
});

// Batches find the counters of many keys before they update any, and compare them in 32 bits.
const FLOWS = Array.from({ length: 40 }, (_, i) => i);
const BRINKS = FLOWS.map((flow) => [keyOf(flow), 2 ** [8, 16, 24, 32, 40][flow % 5] - 1 - (flow >> 3)]);

for (const [kind, rule] of [
  ['CountMinSketch', { merge: 'max' }],
  ['CountMinSketch', { merge: 'sum' }],
  ['ConservativeSketch', {}],
]) {
  test(`${kind} ${rule.merge ?? 'max'}: counters of every size that carry or grow in mid-batch`, (t) => {
    const flows = Array.from({ length: 700 }, (_, i) => finalize(i) % 60);
    for (const width of [64, 512]) {
      const options = {
        width,
        depth: 4,
        seed: 1,
        encoding: 'one-bit',
        counterBits: 8,
        placement: 'blocked',
        ...rule,
      };
      const model = new Model(kind, options);
      for (const [key, weight] of BRINKS) model.add(key, weight);
      const atFirst = FLOWS.map((flow) => model.estimate(keyOf(flow)));
      const before = flows.map(keyOf).map((key) => {
        const estimate = model.estimate(key);
        model.add(key, 1);
        return estimate;
      });
      for (const [topK, estimates] of [[0], [5], [0, new Float64Array(flows.length)]]) {
        onEachInstructionSet((name) => {
          const sketch = fill(build(kind, { ...options, topK }), BRINKS);
          t.deepEqual([...sketch.estimateBatch(keysOf(FLOWS))], atFirst, name);
          sketch.addBatch(keysOf(flows), { estimates });
          assert.deepEqual(
            rowsOf(sketch),
            model.rows.map(({ counters }) => counters),
            name,
          );
          if (estimates) t.deepEqual([...estimates], before, name);
        });
      }
    }
  });
}

test('a counter of 64 bits that holds little again is read in a batch', (t) => {
  const left = FLOWS.map((flow) => [0, 300, 2 ** 32 - 2, 2 ** 32 - 1, 2 ** 32, 2 ** 32 + 7][flow % 6]);
  onEachInstructionSet((name) => {
    const sketch = new CountMinSketch({ width: 2 ** 16, merge: 'sum', placement: 'blocked' });
    fill(
      sketch,
      FLOWS.map((flow) => [keyOf(flow), 2 ** 40]),
    );
    fill(
      sketch,
      FLOWS.map((flow) => [keyOf(flow), left[flow] - 2 ** 40]),
    );
    t.deepEqual([...sketch.estimateBatch(keysOf(FLOWS))], left, name);
  });
});

test('the placements do not merge, and a line with merge bits for a word that it has not got is damage', (t) => {
  const [blocked, rows] = PLACEMENTS.map((placement) => new CountMinSketch({ width: 64, placement }));
  t.throws(() => blocked.merge(rows), { code: 'ERR_SALSA_MISMATCH', message: /placement is 'blocked'/ });
  t.throws(() => deserialize(forge(blocked, ({ state }) => state.fill(1, 63, 64))), {
    code: 'ERR_SALSA_CORRUPT',
  });
});
