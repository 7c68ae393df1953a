// Estimates against exact counts, on long streams.

import test from 'ava';
import { AeeSketch, ConservativeSketch, CountMinSketch, CountSketch, UnivMon } from '../../dist/index.js';
import { build, keyOf, titleOf, VARIETIES } from '../helpers/sketches.js';
import { keysOf, skewedFlows } from '../helpers/vectors.js';
import { censusOf } from '../helpers/zipf.js';

const flows = skewedFlows(3_000_000, 9);
const keys = keysOf(flows);
const { flows: distinctFlows, counts } = censusOf(flows);
const sumOf = (g) => counts.reduce((sum, count) => sum + g(count), 0);

function filled(Class, options) {
  const sketch = new Class({ memory: '4MiB', ...options });
  sketch.addBatch(keys);
  return sketch;
}

function near(t, estimate, truth, share) {
  t.log(`${(100 * (estimate / truth - 1)).toFixed(3)}% off`);
  t.true(Math.abs(estimate / truth - 1) <= share, `${estimate} is not within ${share} of ${truth}`);
}

test('distinct() is within 2%', (t) => {
  for (const Class of [CountMinSketch, ConservativeSketch])
    near(t, filled(Class).distinct(), counts.length, 0.02);
});

test('distinct() is 0 when empty, and undefined once no zero slot is left', (t) => {
  t.is(new CountMinSketch().distinct(), 0);
  t.is(filled(CountMinSketch, { memory: 1000 }).distinct(), undefined);
});

const univMon = filled(UnivMon);

test('f2() is within 1%', (t) => {
  for (const sketch of [filled(CountSketch), univMon])
    near(
      t,
      sketch.f2(),
      sumOf((count) => count ** 2),
      0.01,
    );
});

test("UnivMon's entropy and moment(1.5) are within 10%, and its distinct count within 30%", (t) => {
  near(
    t,
    univMon.entropy(),
    sumOf((count) => (count / flows.length) * Math.log2(flows.length / count)),
    0.1,
  );
  near(
    t,
    univMon.moment(1.5),
    sumOf((count) => count ** 1.5),
    0.1,
  );
  near(t, univMon.distinct(), counts.length, 0.3);
});

const largest = counts.reduce((best, count, i) => (count > counts[best] ? i : best), 0);

for (const options of [
  {},
  { forcedDownsamplings: 5 },
  { forcedDownsamplings: 5, downsampling: 'probabilistic', split: true },
  { variant: 'max-accuracy' },
  { variant: 'max-speed', epsilon: 0.005, counterBits: 32 },
]) {
  test(`AEE's largest flow is within 5%: ${JSON.stringify(options)}`, (t) => {
    near(t, filled(AeeSketch, options).estimate(keyOf(distinctFlows[largest])), counts[largest], 0.05);
  });
}

/** The keys of a stream, and each different key with its exact count. */
function streamOf(list) {
  const census = censusOf(list);
  return { updates: keysOf(list), distinct: keysOf(census.flows), exact: census.counts };
}

/** The share of keys whose estimate is further than `bound` from their count. */
function missRate(sketch, { updates, distinct, exact }, weight, bound) {
  sketch.addBatch(updates, { weights: new Float64Array(updates.length / 13).fill(weight) });
  const estimates = sketch.estimateBatch(distinct);
  const most = bound(sketch);
  return exact.filter((count, i) => Math.abs(estimates[i] - count * weight) > most).length / exact.length;
}

const STREAMS = {
  flat: streamOf(Uint32Array.from({ length: 100_000 }, (_, i) => i % 20_000)),
  skewed: streamOf(flows.subarray(0, 100_000)),
};

for (const kind of ['CountMinSketch', 'ConservativeSketch', 'CountSketch', 'UnivMon']) {
  test(`${kind} keeps error: 0.001 for 99.9% of keys, on any stream and with any weights`, (t) => {
    for (const stream of [
      ...Object.values(STREAMS),
      streamOf(Uint32Array.from({ length: 900 }, (_, i) => i)),
    ]) {
      for (const weight of [1, 2 ** 35]) {
        const sketch = build(kind, {
          error: 0.001,
          confidence: 0.999,
          ...(kind === 'UnivMon' && { levels: 2 }),
        });
        t.true(missRate(sketch, stream, weight, ({ total }) => 0.001 * total) <= 0.001);
        t.true(sketch.errorBound(0.999) <= 0.001 * sketch.total);
      }
    }
  });
}

for (const [kind, options] of VARIETIES) {
  test(`errorBound holds: ${titleOf(kind, options)}`, (t) => {
    for (const stream of Object.values(STREAMS)) {
      for (const weight of [1, 2 ** 33]) {
        t.true(
          missRate(build(kind, { ...options, width: 4096 }), stream, weight, (s) => s.errorBound(0.9)) <= 0.1,
        );
      }
    }
    t.is(build(kind, options).errorBound(), 0);
  });
}

test('errorBound doubles with each level that a counter reaches', (t) => {
  const shares = [255, 256, 2 ** 16, 2 ** 32].map((weight) => {
    const sketch = new CountMinSketch({ width: 1024, depth: 1 });
    sketch.add('key', weight);
    return (1024 * sketch.errorBound(0.5)) / weight;
  });
  t.deepEqual(shares, [2, 4, 8, 16]);
});

test("a small UnivMon's moments are spared the noise that came after a key was listed", (t) => {
  const some = flows.slice(0, 200_000);
  const truth = censusOf(some).counts.reduce((sum, count) => sum + count ** 2, 0);
  const errors = Array.from({ length: 20 }, (_, seed) => {
    const sketch = new UnivMon({ memory: '200KiB', seed });
    sketch.addBatch(keys.subarray(0, 13 * some.length));
    return Math.abs(sketch.moment(2) / truth - 1);
  });
  const mean = errors.reduce((a, b) => a + b) / errors.length;
  t.true(mean < 0.0033, `${mean}`);
});
