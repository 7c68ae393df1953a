import assert from 'node:assert/strict';
import test from 'ava';
import fc from 'fast-check';
import { CountMinSketch, CountSketch, deserialize } from '../../dist/index.js';
import { decayRule } from '../helpers/decay.js';
import { build, COUNTER_BITS, ENCODINGS, fill, holds, keyOf, named, updatesOf } from '../helpers/sketches.js';
import { rowsOf } from '../helpers/stored.js';
import { keysOf, skewedFlows } from '../helpers/vectors.js';

const CLASSES = [
  ['CountMinSketch', {}],
  ['CountMinSketch', { merge: 'sum' }],
  ['ConservativeSketch', {}],
];
const slotValues = (sketch) =>
  rowsOf(sketch).flatMap((row) => row.flatMap(({ slots, value }) => Array(slots).fill(value)));

for (const [kind, rule] of CLASSES) {
  test(`${kind} ${rule.merge ?? ''}: every slot, the list and the total are scaled and rounded alike`, (t) => {
    const shape = fc.record({
      encoding: fc.constantFrom(...ENCODINGS),
      counterBits: fc.constantFrom(...COUNTER_BITS),
    });
    const factors = fc.constantFrom(0, 0.001, 0.3, 0.5, 0.99, 1);
    holds(
      t,
      [shape, updatesOf(), factors],
      (options, updates, factor) => {
        const sketch = fill(build(kind, { width: 64, depth: 2, topK: 5, ...options, ...rule }), updates);
        const scale = decayRule(factor);
        const expected = [slotValues(sketch).map(scale), scale(sketch.total)];
        const lowers = sketch.top().map(({ key, lower }) => [key, scale(lower)]);
        const restored = deserialize(sketch.decay(factor).serialize());
        assert.deepEqual([slotValues(restored), restored.total], expected);
        for (const { key, lower } of restored.top())
          assert.equal(lower, lowers.find(([each]) => each.equals(key))[1]);
      },
      200,
    );
  });
}

test('a counter splits once it fits; under sum merge, once it is empty', (t) => {
  const widest = (merge, factor) => {
    const sketch = new CountMinSketch({ width: 64, depth: 1, merge });
    sketch.add('x', 2 ** 20);
    return Math.max(...rowsOf(sketch.decay(factor))[0].map(({ slots }) => slots));
  };
  const factors = [1 / 2, 2 ** -5, 2 ** -13, 2 ** -21];
  t.deepEqual(
    factors.map((factor) => widest('max', factor)),
    [4, 2, 1, 1],
  );
  t.deepEqual(
    factors.map((factor) => widest('sum', factor)),
    [4, 4, 4, 1],
  );
});

for (const kind of ['CountMinSketch', 'ConservativeSketch']) {
  test(`${kind}: after 600 generations of hot keys, it is as accurate as after 20`, (t) => {
    const sketch = build(kind, { width: 4096 });
    const flows = skewedFlows(20_000);
    const absent = keysOf(Array.from({ length: 5000 }, (_, i) => 2 ** 29 + i));
    const noise = [];
    for (let generation = 1; generation <= 600; generation++) {
      for (let i = 0; i < flows.length; i++) flows[i] += 100_003;
      sketch.decay().addBatch(keysOf(flows));
      noise[generation] = sketch.estimateBatch(absent).reduce((a, b) => a + b);
    }
    t.true(noise[20] > 0 && noise[600] < 1.1 * noise[20], `${noise[600]} against ${noise[20]}`);
  });
}

test('a key that has faded makes room on the list', (t) => {
  const sketch = new CountMinSketch({ topK: 1 });
  sketch.add('old', 1000);
  sketch.decay(0.01).add('new', 11);
  t.deepEqual(named(sketch.top()), [['new', 11]]);
});

test('what decay leaves unknown is not made up', (t) => {
  const sketch = new CountMinSketch({ width: 1024, encoding: 'fixed', counterBits: 8 });
  sketch.add(keyOf(1), 10_000);
  sketch.span = { start: 0, end: 5 };
  const restored = deserialize(sketch.decay().serialize());
  t.deepEqual([restored.distinct(), restored.span, restored.errorBound()], [undefined, undefined, 5000]);
  t.is(restored.bounds(keyOf(1)).upper, 5000);
  restored.clear();
  restored.add('x');
  t.is(restored.distinct(), 1);
});

test('a bad factor, or another class, is refused', (t) => {
  for (const factor of [2, -0.5, Number.NaN, '0.5', null])
    t.throws(() => new CountMinSketch({ width: 64 }).decay(factor), { message: /factor.*from 0 to 1/ });
  t.throws(() => new CountSketch({ width: 64 }).decay(), {
    code: 'ERR_SALSA_UNSUPPORTED',
    message: /CountMinSketch/,
  });
});

for (const [kind, rule] of CLASSES) {
  test(`${kind} ${rule.merge ?? ''}: under a gentle decay, steady keys settle near their exact values`, (t) => {
    for (const factor of [0.6, 0.9, 0.99, 0.995]) {
      let sketch = build(kind, { width: 256, topK: 5, ...rule });
      const exact = { 1: 0, 2: 0, 5: 0 };
      for (let tick = 0; tick < 1500; tick++) {
        for (const rate of [1, 2, 5]) {
          sketch.add(`rate ${rate}`, rate);
          exact[rate] = (exact[rate] + rate) * factor;
        }
        sketch.skipped++;
        sketch.decay(factor);
        // The rounding goes on where it was, whichever way the counts reach a new sketch.
        if (tick % 2 === 0) sketch = build(kind, sketch.options).merge(deserialize(sketch.serialize()));
      }
      const found = [...[1, 2, 5].map((rate) => sketch.estimate(`rate ${rate}`)), sketch.skipped];
      for (const [i, truth] of [exact[1], exact[2], exact[5], exact[1]].entries())
        t.true(Math.abs(found[i] - truth) <= 4, `${factor}: ${found[i]} for ${truth}`);
    }
  });
}

test('under a gentle decay, a key that has stopped fades to nothing', (t) => {
  const sketch = new CountMinSketch({ width: 64, topK: 2 });
  sketch.add('gone', 50);
  for (let tick = 0; tick < 1000; tick++) sketch.decay(0.99);
  t.deepEqual([sketch.estimate('gone'), sketch.total, sketch.top()], [0, 0, []]);
});

test('after a decayed sketch is subtracted, the ranges still hold the counts that are left', (t) => {
  const counts = fc.array(fc.tuple(fc.nat(400), fc.nat(400)), { minLength: 30, maxLength: 30 });
  const factors = fc.array(fc.constantFrom(0.3, 0.5, 0.9, 0.99), { minLength: 1, maxLength: 6 });
  const check = (pairs, steps, topK) => {
    const [whole, part] = [0, 1].map(() => new CountMinSketch({ width: 64, depth: 2, merge: 'sum', topK }));
    for (const [id, [kept, removed]] of pairs.entries()) {
      whole.add(keyOf(id), kept + removed);
      part.add(keyOf(id), removed);
    }
    for (const factor of steps) for (const sketch of [whole, part]) sketch.decay(factor);
    let rest;
    try {
      rest = deserialize(whole.subtract(part).serialize());
    } catch (error) {
      return assert.equal(error.code, 'ERR_SALSA_BELOW_ZERO'); // the two were rounded in different layouts
    }
    const top = new Map(rest.top().map((entry) => [entry.key.toString('hex'), entry]));
    for (const [id, [kept]] of pairs.entries()) {
      const exact = steps.reduce((count, factor) => count * factor, kept);
      const listed = top.get(keyOf(id).toString('hex'));
      const { lower, upper } = listed ?? { lower: 0, upper: rest.unlistedBound() };
      assert.ok(lower <= Math.floor(exact) && exact <= upper, `${exact} is not in ${lower} to ${upper}`);
    }
  };
  holds(t, [counts, factors, fc.constantFrom(3, 40)], check, 100);
});
