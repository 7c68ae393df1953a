// errorBound() against exact counts: after many merges, with weights, and where one term alone has to hold.

import test from 'ava';
import { AeeSketch, CountSketch } from '../../dist/index.js';
import { build, keyOf, titleOf, VARIETIES } from '../helpers/sketches.js';
import { keysOf } from '../helpers/vectors.js';
import { trafficOf } from '../helpers/zipf.js';

/** The packed keys and the counts of a list of `[flow, count]`. */
const groupOf = (ranked) => ({
  keys: keysOf(ranked.map(([flow]) => flow)),
  counts: Float64Array.from(ranked, ([, count]) => count),
});

const STREAMS = [false, true].map((sizes) => {
  const { ranked, fill, inParts } = trafficOf('Zipf 1', 100_000, { sizes });
  return { fill, inParts, groups: [ranked.slice(0, 200), ranked].map(groupOf) };
});

/** The absolute errors of some keys, largest first. */
function errorsOf(sketch, { keys, counts }) {
  const errors = sketch.estimateBatch(keys);
  for (let i = 0; i < errors.length; i++) errors[i] = Math.abs(errors[i] - counts[i]);
  return errors.sort().reverse();
}

for (const [kind, variety] of VARIETIES) {
  // Counters of 32 bits, as a bound that saturation has raised to the total shows nothing.
  const options = { ...variety, width: 1024, ...(variety.encoding === 'fixed' && { counterBits: 32 }) };
  test(`errorBound holds after 200 merges, and is of the errors' order: ${titleOf(kind, variety)}`, (t) => {
    for (const { groups, fill, inParts } of STREAMS) {
      for (const sketch of [fill(build(kind, options)), inParts(200, () => build(kind, options))]) {
        const bound = sketch.errorBound(0.9);
        const [ofHeavy, ofAll] = groups.map((group) => errorsOf(sketch, group));
        for (const errors of [ofHeavy, ofAll]) {
          const error = errors[Math.floor(errors.length / 10)];
          t.true(error <= bound, `${error} is above ${bound}`);
        }
        const [worst] = ofAll;
        t.true(bound < 100 * worst, `${bound} is far above ${worst}`);
      }
    }
  });
}

/** So wide that collisions add nothing to the bound. */
const sampled = (options) =>
  new AeeSketch({ variant: 'max-speed', epsilon: 0.2, width: 2 ** 14, depth: 2, ...options });

test("AEE's bound covers sampling, where that is all of the error", (t) => {
  const ranked = Array.from({ length: 20 }, (_, flow) => [flow, 5000]);
  const keys = keysOf(Array.from({ length: 100_000 }, (_, i) => i % 20));
  for (let seed = 0; seed < 10; seed++) {
    const sketch = sampled({ seed });
    sketch.addBatch(keys);
    const [worst] = errorsOf(sketch, groupOf(ranked));
    t.true(worst > 2 / sketch.samplingRate && worst <= sketch.errorBound());
  }
});

test("AEE's bound covers parts that all sample and round alike", (t) => {
  for (let seed = 0; seed < 10; seed++) {
    const part = new AeeSketch({ width: 2 ** 16, depth: 2, forcedDownsamplings: 4, seed });
    part.addBatch(keysOf(Array.from({ length: 5000 }, (_, i) => i % 2)));
    const sum = part.clone();
    for (let doubling = 0; doubling < 12; doubling++) sum.merge(sum);
    t.true(errorsOf(sum, groupOf([0, 1].map((flow) => [flow, 2500 * 4096])))[0] <= sum.errorBound());
  }
});

for (const downsampling of ['deterministic', 'probabilistic']) {
  test(`a merge of 1,000 small AEE sketches loses none of them: ${downsampling}`, (t) => {
    const estimates = Array.from({ length: 30 }, (_, seed) => {
      const part = new AeeSketch({ width: 256, forcedDownsamplings: 10, downsampling, seed, topK: 2 });
      part.add('x', 200);
      let sum = part.clone();
      for (let i = 1; i < 1000; i++)
        sum = seed % 2 === 0 || i % 2 === 0 ? sum.merge(part) : part.clone().merge(sum);
      const [{ count, lower, upper }] = sum.top();
      t.true(sum.samplingRate < 1 / 256 && Math.abs(count - 200_000) <= sum.errorBound());
      t.true(lower <= 200_000 && upper >= 200_000);
      return count;
    });
    const mean = estimates.reduce((a, b) => a + b) / estimates.length;
    t.true(Math.abs(mean / 200_000 - 1) < 0.03, String(mean));
  });
}

test('a Count Sketch is unbiased at every depth', (t) => {
  const keys = keysOf(Array.from({ length: 500 }, (_, flow) => flow));
  const weights = new Uint8Array(500).fill(10);
  for (const depth of [2, 3, 4, 6]) {
    let sum = 0;
    for (let seed = 0; seed < 40; seed++) {
      const sketch = new CountSketch({ width: 64, depth, seed });
      sketch.addBatch(keys, { weights });
      sum += sketch.estimateBatch(keys).reduce((a, b) => a + b);
    }
    t.true(Math.abs(sum / 20_000 - 10) < 1, `depth ${depth}: ${sum / 20_000}`);
  }
});

test("a Count Sketch's error is a share of the magnitude, which cancelling does not shrink", (t) => {
  const sketch = new CountSketch({ error: 0.05 });
  const keys = keysOf(Array.from({ length: 10_000 }, (_, flow) => flow));
  sketch.addBatch(keys, { weights: new Int8Array(10_000).map((_, i) => (i % 2 === 0 ? 100 : -100)) });
  t.deepEqual([sketch.total, sketch.magnitude], [0, 1_000_000]);
  t.true(Math.abs(sketch.estimate(keyOf(0)) - 100) <= sketch.errorBound());
  t.true(sketch.errorBound() > 0 && sketch.errorBound() <= 0.05 * sketch.magnitude);
});
