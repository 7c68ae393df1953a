import assert from 'node:assert/strict';
import test from 'ava';
import fc from 'fast-check';
import { CountMinSketch, CountSketch } from '../../dist/index.js';
import { Model } from '../../out/model/sketch.js';
import { build, COUNTER_BITS, exactCounts, fill, holds, keyOf, updatesOf } from '../helpers/sketches.js';
import { rowsOf } from '../helpers/stored.js';

const shape = fc.record({
  width: fc.constantFrom(64, 192),
  depth: fc.integer({ min: 1, max: 4 }),
  seed: fc.nat(),
  counterBits: fc.constantFrom(...COUNTER_BITS),
});
const stream = fc.oneof(updatesOf(), updatesOf(fc.nat(200), 300));

/** The paper's underlying sketch: unbounded counters, each as wide as SALSA's widest. */
function underlying(salsa, updates) {
  const widest = Math.max(
    ...rowsOf(salsa)
      .flat()
      .map(({ slots }) => slots),
  );
  const model = new Model('CountMinSketch', salsa.options);
  const counters = new Map();
  const names = (key) => model.places(key).map(({ slot }, row) => `${row} ${Math.floor(slot / widest)}`);
  const estimate = (key) => Math.min(...names(key).map((name) => counters.get(name) ?? 0));
  for (const [key, weight] of updates) {
    const target = estimate(key) + weight;
    for (const name of names(key)) {
      const value = counters.get(name) ?? 0;
      counters.set(name, salsa.kind === 'ConservativeSketch' ? Math.max(value, target) : value + weight);
    }
  }
  return estimate;
}

for (const [kind, rule] of [
  ['CountMinSketch', { merge: 'sum' }],
  ['CountMinSketch', { merge: 'max' }],
  ['ConservativeSketch', {}],
]) {
  test(`true count <= Tango <= SALSA <= the underlying sketch: ${kind} ${rule.merge ?? ''}`, (t) => {
    holds(
      t,
      [shape, stream],
      (options, updates) => {
        const [tango, salsa] = ['tango', 'one-bit'].map((encoding) =>
          fill(build(kind, { ...options, ...rule, encoding }), updates),
        );
        const upper = underlying(salsa, updates);
        for (const [key, count] of exactCounts(updates)) {
          const chain = [count, tango.estimate(key), salsa.estimate(key), upper(key)];
          assert.deepEqual(
            chain,
            chain.toSorted((a, b) => a - b),
          );
        }
      },
      100,
    );
  });
}

test('a sum merge equals the sketch of both streams, counter for counter', (t) => {
  const encoding = fc.constantFrom('one-bit', 'near-optimal', 'fixed');
  holds(
    t,
    [shape, encoding, stream, stream],
    (sizes, chosen, first, second) => {
      const of = (updates) => fill(new CountMinSketch({ ...sizes, encoding: chosen, merge: 'sum' }), updates);
      assert.deepEqual(of(first).merge(of(second)).serialize(), of([...first, ...second]).serialize());
    },
    200,
  );
});

test('Count Sketch and its F2 are unbiased over seeds, while counters merge', (t) => {
  const updates = Array.from({ length: 200 }, (_, flow) => [keyOf(flow), 1 + ((flow * 37) % 90)]);
  const f2 = updates.reduce((sum, [, count]) => sum + count ** 2, 0);
  const errors = Array.from({ length: 3000 }, (_, seed) => {
    const sketch = fill(new CountSketch({ width: 64, depth: 1, counterBits: 4, seed }), updates);
    return [sketch.estimate(updates[2][0]) - updates[2][1], sketch.f2() - f2];
  });
  for (const column of [0, 1]) {
    const mean = errors.reduce((sum, row) => sum + row[column], 0) / errors.length;
    const deviation = Math.sqrt(
      errors.reduce((sum, row) => sum + (row[column] - mean) ** 2, 0) / errors.length,
    );
    t.true(deviation > 0);
    t.true(
      Math.abs(mean) < (3.5 * deviation) / Math.sqrt(errors.length),
      `mean ${mean}, deviation ${deviation}`,
    );
  }
});
