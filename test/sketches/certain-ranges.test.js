// The ranges that are certain, against exact counts.

import assert from 'node:assert/strict';
import test from 'ava';
import fc from 'fast-check';
import { CountMinSketch, changes, deserialize } from '../../dist/index.js';
import { decayRule } from '../helpers/decay.js';
import { anyWeight, build, COUNTER_BITS, ENCODINGS, holds, keyOf } from '../helpers/sketches.js';
import { asVersion1 } from '../helpers/stored.js';
import { TRAFFIC_KINDS, trafficOf } from '../helpers/zipf.js';

const BLOCKED = { placement: 'blocked', depth: 4, encoding: 'one-bit', counterBits: 8 };
const FLOWS = 40;
const KEYS = Array.from({ length: FLOWS }, (_, flow) =>
  flow % 4 === 0 ? Buffer.alloc(37, flow) : keyOf(flow),
);
const HEX_KEYS = KEYS.map((key) => key.toString('hex'));

const updates = fc.oneof(
  ...[fc.nat(2), fc.nat(200), anyWeight.map((weight) => weight % 2 ** 36)].map((weight) =>
    fc.array(fc.tuple(fc.nat(FLOWS - 1), weight), { maxLength: 80, size: 'max' }),
  ),
);
const step = fc.record({
  what: fc.constantFrom('add', 'add', 'remove', 'merge', 'merge version 1', 'subtract', 'store', 'decay'),
  updates,
  topK: fc.constantFrom(0, 2, 6, 50),
});
const shape = fc.record({
  width: fc.constantFrom(64, 512),
  depth: fc.integer({ min: 1, max: 4 }),
  seed: fc.nat(),
  encoding: fc.constantFrom(...ENCODINGS),
  counterBits: fc.constantFrom(...COUNTER_BITS),
  topK: fc.constantFrom(1, 5, 12, 50),
});

/** A sketch beside the exact counts of its keys. */
function pairOf(kind, options, list = []) {
  const pair = { sketch: build(kind, options), exact: Array(FLOWS).fill(0) };
  apply(pair, list);
  return pair;
}

function apply({ sketch, exact }, list) {
  for (const [flow, weight] of list) {
    sketch.add(KEYS[flow], weight);
    exact[flow] += weight;
  }
}

function check({ sketch, exact, isWidened }) {
  const listed = new Map(sketch.top().map((entry) => [entry.key.toString('hex'), entry]));
  for (const [flow, count] of exact.entries()) {
    const entry = listed.get(HEX_KEYS[flow]);
    const { lower, upper } = entry ?? { lower: 0, upper: sketch.unlistedBound() };
    assert.ok(lower <= count && count <= upper, `flow ${flow} has ${count}, not ${lower} to ${upper}`);
    if (entry && sketch.options.encoding !== 'fixed' && !isWidened) assert.ok(upper <= entry.count);
  }
}

function run(kind, options, steps) {
  const pair = pairOf(kind, options);
  const isSum = options.merge === 'sum';
  let gentleDecays = 0;
  for (const { what, updates: list, topK } of steps) {
    const { sketch, exact } = pair;
    const other = () => pairOf(kind, { ...options, topK }, list);
    const isBelowZero = (error) =>
      assert.equal(error.code, 'ERR_SALSA_BELOW_ZERO') ??
      assert.ok(options.encoding === 'fixed' || gentleDecays > 0);
    if (what === 'remove' && isSum) {
      try {
        for (const [flow, weight] of list) apply(pair, [[flow, 0 - Math.min(weight, exact[flow])]]);
      } catch (error) {
        isBelowZero(error); // a counter that is saturated, or was rounded down, holds too little
      }
    } else if (what === 'subtract' && isSum) {
      const part = pairOf(kind, { ...options, topK });
      for (const [flow, weight] of list)
        apply(part, [[flow, Math.min(weight, exact[flow] - part.exact[flow])]]);
      try {
        sketch.subtract(part.sketch);
        pair.exact = exact.map((count, flow) => count - part.exact[flow]);
      } catch (error) {
        isBelowZero(error);
      }
    } else if (what.startsWith('merge')) {
      const part = other();
      sketch.merge(
        what === 'merge' || kind === 'ColdFilter' || options.placement
          ? part.sketch
          : deserialize(asVersion1(part.sketch)),
      );
      pair.exact = exact.map((count, flow) => count + part.exact[flow]);
    } else if (what === 'store') {
      pair.sketch = deserialize(sketch.serialize());
    } else if (what === 'decay' && kind !== 'ColdFilter') {
      const factor = [0.5, 0.9, 1 / 512][list.length % 3];
      sketch.decay(factor);
      pair.exact = exact.map(decayRule(factor, gentleDecays));
      if (factor > 0.5) gentleDecays++;
      pair.isWidened = isSum; // once counts are taken away
    } else {
      apply(pair, list);
    }
    check(pair);
  }
}

for (const [title, kind, more] of [
  ['max merge', 'CountMinSketch', {}],
  ['sum merge', 'CountMinSketch', { merge: 'sum' }],
  ['conservative update', 'ConservativeSketch', {}],
  ['blocked, sum merge', 'CountMinSketch', { ...BLOCKED, merge: 'sum' }],
  ['blocked conservative update', 'ConservativeSketch', BLOCKED],
  ['Cold Filter', 'ColdFilter', { filterBytes: 400, buckets: 1 }],
]) {
  test(`${title}: no count is outside its range, or above unlistedBound(), whatever is done to the sketch`, (t) => {
    const steps = fc.array(step, { maxLength: 10, size: 'max' });
    holds(t, [shape, steps], (options, list) => run(kind, { ...options, ...more }, list), 400);
  });
}

const ranges = (sketch) => sketch.top().map(({ key, lower, upper }) => [key.toString(), lower, upper]);

function counted(topK, ...list) {
  const sketch = new CountMinSketch({ merge: 'sum', topK });
  for (const [key, weight] of list) sketch.add(key, weight);
  return sketch;
}

test('a range starts as [weight, estimate], and a merge adds the ends', (t) => {
  const first = counted(1, ['a', 5], ['b', 4], ['b', 3], ['b', 10]);
  t.deepEqual([ranges(first), first.unlistedBound()], [[['b', 13, 17]], 9]);
  t.deepEqual(ranges(first.clone().merge(counted(1, ['b', 2]))), [['b', 15, 19]]);
  t.deepEqual(ranges(first.clone().merge(counted(1, ['c', 9], ['b', 2]))), [['b', 13, 19]]);
  t.deepEqual(ranges(first.clone().subtract(counted(1, ['b', 2]))), [['b', 11, 15]]);
  const old = deserialize(asVersion1(first));
  t.deepEqual(ranges(old), [['b', 0, 17]]);
  t.deepEqual(ranges(first.merge(old)), [['b', 13, 34]]);
});

test('a key that is on neither list of a merge is within unlistedBound()', (t) => {
  const sum = counted(1, ['a', 5], ['steady', 4]).merge(counted(1, ['b', 5], ['steady', 4]));
  t.deepEqual([ranges(sum), sum.estimate('steady'), sum.unlistedBound()], [[['a', 5, 5]], 8, 10]);
});

test('unlistedBound() is 0 while every key is listed, and holds without a list too', (t) => {
  t.is(counted(3, ['a', 5], ['b', 4]).unlistedBound(), 0);
  t.is(counted(2, ['a', 5], ['b', 4]).unlistedBound(), 0);
  t.is(counted(0, ['a', 5], ['b', 4]).unlistedBound(), 5);
});

for (const traffic of Object.keys(TRAFFIC_KINDS)) {
  test(`the ranges of the top 100 are under 0.5% wide on ${traffic}`, (t) => {
    const { ranked, fill } = trafficOf(traffic, 2_000_000, { most: 100 });
    const top = fill(new CountMinSketch({ memory: '256KiB', merge: 'sum', topK: 1000 })).top();
    const widths = ranked.slice(0, 100).map(([flow, count]) => {
      const wanted = keyOf(flow);
      const { lower, upper } = top.find(({ key }) => key.equals(wanted));
      assert.ok(lower <= count && count <= upper);
      return (upper - lower) / count;
    });
    const mean = widths.reduce((a, b) => a + b) / widths.length;
    t.log(`${(100 * mean).toFixed(3)}% on average`);
    t.true(mean < 0.005);
  });
}

const FLOODS = [1, 2].map((seed) => trafficOf('a flood', 150_000, { seed, sizes: true, most: 1 }));

for (const [kind, options] of [
  ['CountMinSketch', { merge: 'sum' }],
  ['ConservativeSketch', {}],
  ['CountSketch', {}],
]) {
  test(`${kind}: the range of a change between two floods holds, in version 1 too`, (t) => {
    const [before, after] = FLOODS;
    const sketches = FLOODS.map((each) =>
      each.fill(build(kind, { ...options, memory: '128KiB', topK: 500 })),
    );
    const newcomer = keyOf(2 ** 29);
    sketches[1].add(newcomer, 5e7);
    const changeOf = (key) => (key.equals(newcomer) ? 5e7 : after.countOf(key) - before.countOf(key));
    for (const pair of [sketches, sketches.map((each) => deserialize(asVersion1(each)))]) {
      const { rose, fell } = changes(...pair, 1000);
      const wrong = [...rose, ...fell].filter(
        ({ key, lower, upper }) => changeOf(key) < lower || changeOf(key) > upper,
      );
      t.true(
        wrong.length <= (kind === 'CountSketch' ? 0.01 * (rose.length + fell.length) : 0),
        `${wrong.length} wrong`,
      );
      t.true(rose.every(({ key, lower }) => lower <= 0 || changeOf(key) > 0));
      t.true(fell.every(({ key, upper }) => upper >= 0 || changeOf(key) < 0));
      t.true(rose[0].lower > 4e7 && rose.length > 100);
    }
  });
}

test('a key that enters the list had at most unlistedBound() before', (t) => {
  for (const kind of ['CountMinSketch', 'ConservativeSketch', 'ColdFilter']) {
    const sketch = build(kind, {
      width: 64,
      depth: 1,
      topK: 5,
      ...(kind === 'ColdFilter' && { filterBytes: 256 }),
    });
    let tightened = 0;
    for (let id = 0; id < 3000; id++) {
      const [before, weight] = [sketch.unlistedBound(), id < 5 ? 600 : 1 + (id % 7)];
      sketch.add(`id ${id}`, weight);
      const entry = sketch.top().find(({ key }) => key.toString() === `id ${id}`);
      if (entry === undefined) continue;
      t.true(entry.lower === weight && entry.upper <= before + weight, `${kind}, id ${id}`);
      if (entry.upper < entry.count) tightened++;
    }
    t.true(tightened > 5, kind);
  }
});

test('in a merge, a part that has never turned a key away adds nothing to the range of another', (t) => {
  const [small, other] = [0, 1].map(() => new CountMinSketch({ width: 64, depth: 1, topK: 500 }));
  for (let id = 0; id < 400; id++) other.add(`id ${id}`, 50);
  small.add('mine', 3);
  t.like(small.merge(other).bounds('mine'), { lower: 3, upper: 3 });
});
