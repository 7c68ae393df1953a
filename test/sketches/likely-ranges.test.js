// The ranges that hold with a confidence, against exact counts.

import test from 'ava';
import { ConservativeSketch, CountMinSketch, CountSketch } from '../../dist/index.js';
import { build, KINDS, keyOf } from '../helpers/sketches.js';
import { TRAFFIC_KINDS, trafficOf } from '../helpers/zipf.js';

const CLASSES = [
  ['CountMinSketch', {}],
  ['CountMinSketch', { merge: 'sum', topK: 100 }],
  ['CountMinSketch', { encoding: 'tango', counterBits: 4 }],
  ['CountMinSketch', { placement: 'blocked' }],
  ['CountMinSketch', { placement: 'blocked', merge: 'sum' }],
  ['ConservativeSketch', {}],
  ['CountSketch', { topK: 100 }],
  ['UnivMon', { levels: 2 }],
  ['ColdFilter', {}],
  ['AeeSketch', { forcedDownsamplings: 3, topK: 100 }],
];
const shareOf = (list, holds) => list.filter(holds).length / list.length;
const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];
const withKey = ([flow, count]) => ({ key: keyOf(flow), count });
const groupsOf = (ranked) => ({
  heavy: ranked.slice(0, 1000).map(withKey),
  light: ranked.filter((_, i) => i > 1000 && i % 80 === 0).map(withKey),
});

for (const traffic of Object.keys(TRAFFIC_KINDS)) {
  for (const sizes of [false, true]) {
    const title = `${traffic}, ${sizes ? 'with' : 'without'} weights`;

    test(`bounds() covers 98% of light keys and of heavy ones: ${title}`, (t) => {
      const { ranked, fill, inParts } = trafficOf(traffic, 300_000, { sizes });
      const groups = Object.entries(groupsOf(ranked));
      for (const [kind, options] of CLASSES) {
        const make = (memory) => build(kind, { memory, ...options });
        for (const [how, sketch] of Object.entries({
          roomy: fill(make('64k')),
          full: fill(make('4k')),
          merged: inParts(20, () => make('16k')),
        })) {
          for (const [group, flows] of groups) {
            const name = `${kind} ${JSON.stringify(options)}, ${how}, ${group}`;
            const bounds = flows.map(({ key }) => sketch.bounds(key));
            const covered = shareOf(
              bounds,
              ({ lower, upper }, i) => lower <= flows[i].count && flows[i].count <= upper,
            );
            t.true(covered >= 0.98, `${name}: ${covered}`);
            t.true(
              bounds.every(({ lower, estimate, upper }) => lower <= estimate && estimate <= upper),
              name,
            );
            // A Count Sketch's errorBound() is itself within a few deviations of the noise.
            if (sizes || how !== 'roomy' || kind === 'CountSketch' || kind === 'UnivMon') continue;
            t.true(median(bounds.map(({ lower, upper }) => upper - lower)) <= sketch.errorBound() / 4, name);
          }
        }
      }
    });

    test(`listed keys, which a flood picks for their noise, are within their ranges: ${title}`, (t) => {
      const { ranked, fill, inParts, countOf } = trafficOf(traffic, 150_000, { sizes, most: 501 });
      for (const [kind, options] of CLASSES) {
        const make = () => build(kind, { memory: '16k', ...options, topK: 500 });
        for (const sketch of [fill(make()), inParts(10, make)]) {
          const top = sketch.top();
          const holds = (key, { lower, upper }) => lower <= countOf(key) && countOf(key) <= upper;
          t.true(shareOf(top, (entry) => holds(entry.key, entry)) >= 0.99, kind);
          t.true(shareOf(top, ({ key }) => holds(key, sketch.bounds(key))) >= 0.98, kind);
          const listed = new Set(top.map(({ key }) => key.toString('hex')));
          const [, largest] = ranked.find(([flow]) => !listed.has(keyOf(flow).toString('hex')));
          t.true(largest <= sketch.unlistedBound(), kind);
        }
      }
    });
  }
}

test('the ranges of a difference of Count Sketches hold', (t) => {
  const [before, after] = [1, 2].map((seed) => trafficOf('a flood', 200_000, { seed }));
  const make = () => new CountSketch({ memory: '32k', topK: 500 });
  const negated = after.fill(make());
  negated.addBatch(before.keys, { weights: new Int8Array(200_000).fill(-1) });
  for (const sketch of [after.fill(make()).subtract(before.fill(make())), negated]) {
    const change = (key) => after.countOf(key) - before.countOf(key);
    t.true(
      shareOf(sketch.top(), ({ key, lower, upper }) => lower <= change(key) && change(key) <= upper) >= 0.99,
    );
  }
});

test("taking the noise off cuts conservative update's error on a flood to a tenth", (t) => {
  const { ranked, fill } = trafficOf('a flood', 500_000);
  const sketch = fill(new ConservativeSketch({ memory: '16k' }));
  const { light } = groupsOf(ranked);
  const error = (estimate) => light.reduce((sum, { key, count }) => sum + Math.abs(estimate(key) - count), 0);
  t.true(error((key) => sketch.bounds(key).estimate) < error((key) => sketch.estimate(key)) / 10);
});

test('a range widens with the confidence, and follows every change of the sketch', (t) => {
  const { fill } = trafficOf('Zipf 1', 100_000);
  const sketch = fill(new CountMinSketch({ memory: '8k', merge: 'sum' }));
  const widths = [0.5, 0.99, 0.9995, 1 - 1e-9]
    .map((confidence) => sketch.bounds(keyOf(0), confidence))
    .map(({ lower, upper }) => upper - lower);
  t.deepEqual(
    [...new Set(widths)].sort((a, b) => a - b),
    widths,
  );
  sketch.clear();
  sketch.add('x', 100_000); // the magnitude is as it was
  t.deepEqual(sketch.bounds('x'), { lower: 100_000, estimate: 100_000, upper: 100_000 });
  t.throws(() => sketch.bounds('x', 99), { name: 'RangeError', message: /confidence/ });
  t.throws(() => sketch.bounds(5), { name: 'TypeError', message: /key/ });
});

test('without noise, a range is one number', (t) => {
  for (const kind of KINDS) {
    for (const topK of [kind === 'UnivMon' ? 1 : 0, 5]) {
      const sketch = build(kind, { topK });
      sketch.add('x', 70_000);
      t.deepEqual(
        [sketch.bounds('x'), sketch.bounds('y')],
        [70_000, 0].map((n) => ({ lower: n, estimate: n, upper: n })),
        kind,
      );
    }
  }
});
