// Every counter, and every merge bit, against the plain model.

import assert from 'node:assert/strict';
import test from 'ava';
import fc from 'fast-check';
import { Model } from '../../out/model/sketch.js';
import {
  anyWeight,
  build,
  COUNTER_BITS,
  ENCODINGS,
  holds,
  onEachInstructionSet,
  updatesOf,
} from '../helpers/sketches.js';
import { rowsOf } from '../helpers/stored.js';

const signedWeight = fc
  .tuple(anyWeight, fc.boolean())
  .map(([weight, minus]) => (minus ? 0 - weight : weight));
const shape = fc.record({
  width: fc.constantFrom(64, 128, 192),
  depth: fc.integer({ min: 1, max: 7 }),
  seed: fc.oneof(fc.nat(200), fc.integer({ min: 0, max: 2 ** 32 - 1 })),
  topK: fc.constantFrom(0, 1, 5),
});

const RULES = [
  ['max merge', 'CountMinSketch', { merge: 'max' }, anyWeight],
  ['sum merge', 'CountMinSketch', { merge: 'sum' }, signedWeight],
  ['conservative update', 'ConservativeSketch', {}, anyWeight],
  ['signed counters', 'CountSketch', {}, signedWeight],
];

/** The model after the updates, and the updates that it took: none may take a Count-Min key below zero. */
function modelled(kind, options, updates) {
  const model = new Model(kind, options);
  const applied = [];
  for (const [key, weight] of updates) {
    const before = model.estimate(key);
    if (kind !== 'CountSketch' && before + weight < 0) continue;
    model.add(key, weight);
    applied.push({ key, weight, before });
  }
  return { model, applied };
}

function compare(kind, options, { model, applied }, { tracked }) {
  const sketch = build(kind, options);
  const keys = Buffer.concat(applied.map(({ key }) => key));
  const estimates = tracked ? new Float64Array(applied.length) : undefined;
  const weights = applied.every(({ weight }) => weight === 1)
    ? undefined
    : Float64Array.from(applied, ({ weight }) => weight);
  sketch.addBatch(keys, { weights, estimates });

  assert.deepEqual(
    rowsOf(sketch),
    model.rows.map(({ counters }) => counters),
  );
  assert.deepEqual(
    [...sketch.estimateBatch(keys)],
    applied.map(({ key }) => model.estimate(key)),
  );
  if (tracked)
    assert.deepEqual(
      [...estimates],
      applied.map(({ before }) => before),
    );
  if (options.topK > 0) {
    const listed = [...model.listed.keys()].filter((hex) => model.estimate(Buffer.from(hex, 'hex')) !== 0);
    assert.deepEqual(
      sketch
        .top()
        .map(({ key }) => key.toString('hex'))
        .sort(),
      listed.sort(),
    );
    if (kind === 'CountSketch' || options.encoding === 'fixed') return;
    for (const { key, count, lower, upper } of sketch.top()) {
      const range = model.ranges.get(key.toString('hex'));
      const most = Math.min(range.upper, count);
      assert.deepEqual([lower, upper], [Math.min(range.lower, most), most]);
    }
  }
}

for (const [title, kind, rule, weight] of RULES) {
  for (const encoding of ENCODINGS) {
    for (const counterBits of COUNTER_BITS.filter((bits) => bits > 1 || kind !== 'CountSketch')) {
      test(`${title}, ${encoding}, ${counterBits}-bit slots`, (t) => {
        const updates = fc.oneof(
          { arbitrary: updatesOf(weight), weight: 3 },
          { arbitrary: updatesOf(fc.constant(1), 400), weight: 1 },
        );
        const check = (sizes, stream, tracked) => {
          const options = { ...sizes, ...rule, encoding, counterBits };
          compare(kind, options, modelled(kind, options, stream), { tracked });
        };
        holds(t, [shape, updates, fc.boolean()], check, 10);
      });
    }
  }
}

for (const [title, kind, rule, weight] of RULES.filter(([, each]) => each !== 'CountSketch')) {
  test(`${title}, blocked`, (t) => {
    const blocked = { placement: 'blocked', depth: 4, encoding: 'one-bit', counterBits: 8 };
    // So long that bytes wrap without weights too.
    const long = updatesOf(fc.constant(1), 40).map((some) => Array(300).fill(some).flat());
    const updates = fc.oneof({ arbitrary: updatesOf(weight), weight: 4 }, long);
    const check = (sizes, stream, tracked) => {
      const options = { ...sizes, ...rule, ...blocked };
      const expected = modelled(kind, options, stream);
      onEachInstructionSet(() => compare(kind, options, expected, { tracked }));
    };
    holds(t, [shape, updates, fc.boolean()], check, 30);
  });
}
