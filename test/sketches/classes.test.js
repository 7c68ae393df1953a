// What is special to UnivMon, Cold Filter and AEE.

import assert from 'node:assert/strict';
import test from 'ava';
import fc from 'fast-check';
import { AeeSketch, ColdFilter, CountMinSketch, UnivMon } from '../../dist/index.js';
import { anyWeight, exactCounts, holds, keyOf } from '../helpers/sketches.js';
import { open } from '../helpers/stored.js';
import { keysOf, skewedFlows } from '../helpers/vectors.js';

const keys = keysOf(skewedFlows(200_000));

function filled(sketch) {
  sketch.addBatch(keys);
  return sketch;
}

test('UnivMon is exact while every key fits its lists', (t) => {
  const sketch = new UnivMon();
  t.deepEqual([sketch.entropy(), sketch.distinct(), sketch.moment(2)], [0, 0, 0]);
  for (let count = 1; count <= 64; count++) sketch.add(`key ${count}`, count);
  t.deepEqual([sketch.distinct(), sketch.moment(1), sketch.moment(2)], [64, 2080, 89_440]);
  t.is(
    sketch.gSum((count) => Number(count > 60)),
    4,
  );
  sketch.clear();
  for (let i = 0; i < 32; i++) sketch.add(`key ${i}`, 8);
  t.is(sketch.entropy(), 5);
});

test('UnivMon checks p and what g returns, and survives a g that disposes of it', (t) => {
  const sketch = new UnivMon({ width: 64 });
  sketch.add('x');
  t.throws(() => sketch.moment(3), { name: 'RangeError' });
  t.throws(() => sketch.gSum(() => 'one'), { name: 'TypeError', message: /g\(1\)/ });
  t.is(
    sketch.gSum(() => sketch.dispose() ?? 1),
    1,
  );
});

test('Cold Filter never gives a key of any length less than its true count', (t) => {
  const key = fc.nat(400).map((n) => Buffer.alloc(n % 50, 0xff).fill(n >> 3, Math.max(0, (n % 50) - 1)));
  const updates = fc.array(fc.tuple(key, fc.oneof(fc.nat(20), anyWeight)), { maxLength: 200, size: 'max' });
  holds(
    t,
    [updates, fc.constantFrom(600, 2000, 100_000)],
    (stream, memory) => {
      const sketch = new ColdFilter({ memory });
      for (const [each, weight] of stream) sketch.add(each, weight);
      for (const [each, count] of exactCounts(stream)) assert.ok(sketch.estimate(each) >= count);
    },
    100,
  );
});

test("Cold Filter's layers take 15 and 241, and reaching a cap passes nothing on", (t) => {
  const after = (weight) => {
    const sketch = new ColdFilter({ width: 64, depth: 1, filterBytes: 192 + 8000, buckets: 1 });
    sketch.add('key', weight);
    for (let other = 0; other < 16; other++) sketch.add(keyOf(other)); // the last of these evicts it
    const { state } = open(sketch.serialize());
    const [secondAt, stageAt] = [8 + 192 + 16 + 5200, 8 + 192 + 16 + 8000];
    const most = (bytes) => Math.max(...bytes);
    return [
      sketch.estimate('key'),
      most(state.subarray(secondAt, stageAt)),
      most(state.subarray(stageAt, stageAt + 64)),
    ];
  };
  t.deepEqual([14, 15, 16, 256, 257, 400].map(after), [
    [14, 0, 0],
    [15, 0, 0],
    [16, 1, 0],
    [256, 241, 0],
    [257, 241, 1],
    [400, 241, 144],
  ]);
});

test('Cold Filter beats Count-Min on the average error of rare keys', (t) => {
  const rare = keysOf(Array.from({ length: 5000 }, (_, i) => 2 ** 24 + i));
  const noise = (sketch) =>
    filled(sketch)
      .estimateBatch(rare)
      .reduce((a, b) => a + b);
  t.true(noise(new ColdFilter({ memory: '64k' })) < noise(new CountMinSketch({ memory: '64k' })));
});

test('SALSA AEE with room to spare only merges, and so equals Count-Min', (t) => {
  const [aee, plain] = [
    filled(new AeeSketch({ width: 2 ** 16 })),
    filled(new CountMinSketch({ width: 2 ** 16 })),
  ];
  t.is(aee.samplingRate, 1);
  t.true(Buffer.from(aee.estimateBatch(keys).buffer).equals(Buffer.from(plain.estimateBatch(keys).buffer)));
});

test('SALSA AEE downsamples where merging would cost more, and when it is forced to', (t) => {
  t.true(filled(new AeeSketch({ width: 64 })).samplingRate < 1);
  t.is(filled(new AeeSketch({ width: 2 ** 16, forcedDownsamplings: 3 })).samplingRate, 1 / 8);
});

test("MaxAccuracy downsamples past 65,535, and MaxSpeed past N' = 38,258", (t) => {
  for (const [variant, limit] of [
    ['max-accuracy', 65_535],
    ['max-speed', 38_258],
  ]) {
    const sketch = new AeeSketch({ variant, width: 64 });
    sketch.addBatch(Buffer.alloc(limit), { keyBytes: 1 });
    t.deepEqual([sketch.samplingRate, sketch.estimate('\0')], [1, limit]);
    sketch.add('\0');
    t.deepEqual([sketch.samplingRate, sketch.estimate('\0')], [1 / 2, 2 * (Math.floor(limit / 2) + 1)]);
  }
});

test('AEE is reproducible from its seed, also after clear()', (t) => {
  const make = (seed) => filled(new AeeSketch({ width: 256, seed, downsampling: 'probabilistic' }));
  const sketch = make(1);
  t.true(sketch.samplingRate < 1);
  sketch.clear();
  t.true(filled(sketch).serialize().equals(make(1).serialize()));
  t.not(make(2).estimate(keyOf(0)), sketch.estimate(keyOf(0)));
});

for (const downsampling of ['deterministic', 'probabilistic']) {
  test(`AEE samples unit and larger weights without bias: ${downsampling}`, (t) => {
    const weights = new Uint16Array(2000).map((_, i) => i % 61);
    // One row: rows toss their own coins, so their minimum leans low.
    const estimates = Array.from({ length: 300 }, (_, seed) => {
      const sketch = new AeeSketch({
        variant: 'max-speed',
        epsilon: 0.05,
        width: 4096,
        depth: 1,
        seed,
        downsampling,
      });
      sketch.add('early', 50_000);
      sketch.add('ballast', 2 ** 18);
      sketch.addBatch(Buffer.alloc(20_000, 'u'), { keyBytes: 1 });
      sketch.addBatch(Buffer.alloc(2000, 'w'), { keyBytes: 1, weights });
      assert.equal(sketch.samplingRate, 1 / 64);
      return ['early', 'u', 'w'].map((key) => sketch.estimate(key));
    });
    for (const [i, truth] of [50_000, 20_000, weights.reduce((a, b) => a + b)].entries()) {
      const mean = estimates.reduce((sum, row) => sum + row[i], 0) / estimates.length;
      t.true(Math.abs(mean / truth - 1) < 0.01, `${mean} for ${truth}`);
    }
  });
}
