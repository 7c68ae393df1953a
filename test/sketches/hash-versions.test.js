// Sketches of the two hash versions, alone and merged.

import assert from 'node:assert/strict';
import test from 'ava';
import fc from 'fast-check';
import { CountMinSketch, CountSketch, changes, deserialize, UnivMon } from '../../dist/index.js';
import { Model } from '../../out/model/sketch.js';
import { build, holds, KINDS, onEachInstructionSet } from '../helpers/sketches.js';
import { fixturesOf, open, rowsOf } from '../helpers/stored.js';
import { keysOf, skewedFlows } from '../helpers/vectors.js';

const IDS = Array.from({ length: 100 }, (_, i) => String(10_000 + i));
const weightOf = (i) => Math.ceil(200 / (i + 1));

/** As the fixtures of text keys were filled. */
function addIds(sketch, from = 10_000) {
  for (let i = 0; i < 100; i++) sketch.add(String(from + i), weightOf(i));
  return sketch;
}

const pairOf = (Class, options) =>
  [1, 2].map((hashVersion) => addIds(new Class({ ...options, hashVersion })));

test('a numeric id is not taken for another', (t) => {
  const found = [1, undefined].map((hashVersion) => {
    const sketch = new CountMinSketch({ hashVersion });
    sketch.add('10111', 200);
    return sketch.bounds('20112').upper;
  });
  t.deepEqual(found, [200, 0]);
});

test('both versions follow the model for keys of every length, on every instruction set', (t) => {
  const keys = Array.from({ length: 400 }, (_, i) => Buffer.from(String(i).padStart(i % 41, 'k')));
  for (const kind of ['CountMinSketch', 'CountSketch']) {
    for (const options of [1, 2].flatMap((hashVersion) =>
      [128, 192].map((width) => ({ width, hashVersion })),
    )) {
      const model = new Model(kind, build(kind, options).options);
      for (const key of [...keys, ...Array(20).fill(Buffer.from('packed'))]) model.add(key, 1);
      onEachInstructionSet(() => {
        const sketch = build(kind, options);
        sketch.addBatch(keys);
        sketch.addBatch(Buffer.from('packed'.repeat(20)), { keyBytes: 6 });
        t.deepEqual(
          rowsOf(sketch),
          model.rows.map(({ counters }) => counters),
        );
      });
    }
  }
});

for (const kind of KINDS) {
  test(`${kind}: flow keys have the same slots in both versions, and their merge is an ordinary one`, (t) => {
    const [old, recent] = [1, 2].map((hashVersion) => build(kind, { width: 192, topK: 5, hashVersion }));
    for (const sketch of [old, recent]) sketch.addBatch(keysOf(skewedFlows(500)));
    const stateOf = (sketch) => open(sketch.serialize()).state;
    t.deepEqual(stateOf(old), stateOf(recent));
    const merged = recent.clone().merge(old);
    t.deepEqual([merged.mixesHashes, stateOf(merged)], [false, stateOf(recent.merge(recent))]);
  });
}

for (const version of [1, 2]) {
  for (const [i, { stored, estimates, estimatesAfter }] of fixturesOf(`${version}-text`).entries()) {
    const load = () => deserialize(Buffer.from(stored, 'base64'));
    const { kind, options } = load();
    const twin = () => build(kind, { ...options, hashVersion: undefined });

    test(`text keys of format ${version} keep their estimates, and carry on: ${i} ${kind}`, (t) => {
      t.is(options.hashVersion, 1);
      for (const sketch of [load(), deserialize(load().serialize())]) {
        t.deepEqual([...sketch.estimateBatch(IDS)], estimates);
        t.deepEqual([...addIds(sketch, 10_050).estimateBatch(IDS)], estimatesAfter);
      }
      const adopter = twin().merge(load());
      t.false(adopter.mixesHashes);
      if (kind !== 'ColdFilter')
        t.deepEqual([adopter.options, [...adopter.estimateBatch(IDS)]], [options, estimates]);
    });

    test(`text keys of format ${version} merge with a new sketch, both ways: ${i} ${kind}`, (t) => {
      for (const merged of [load().merge(addIds(twin())), addIds(twin()).merge(load())]) {
        const sketch = addIds(deserialize(merged.serialize()));
        t.is(sketch.mixesHashes, kind !== 'ColdFilter');
        t.deepEqual(
          sketch.top(3).map(({ key }) => String(key)),
          IDS.slice(0, 3),
        );
        const ranges = IDS.map((id) => sketch.bounds(id));
        const misses = ranges.filter(
          ({ lower, upper }, n) => lower > 3 * weightOf(n) || upper < 3 * weightOf(n),
        );
        t.true(misses.length <= 2, `${misses.length} ranges miss`);
        if (kind !== 'CountSketch' && kind !== 'UnivMon')
          t.true(IDS.every((id, n) => sketch.estimate(id) >= 3 * weightOf(n)));
      }
    });
  }
}

for (const [kind, more] of [
  ['CountMinSketch', {}],
  ['CountMinSketch', { merge: 'sum' }],
  ['ConservativeSketch', {}],
]) {
  test(`${kind} ${more.merge ?? ''}: no count of a mixture is above its estimate or outside its range`, (t) => {
    const nameOf = (id) => String(id).padStart(3 + (id % 5), '0');
    const updates = fc.array(fc.tuple(fc.nat(80), fc.nat(400)), { maxLength: 200, size: 'max' });
    const steps = fc.array(fc.record({ how: fc.constantFrom(1, 2, 'add', 'store'), updates }), {
      minLength: 3,
      maxLength: 6,
    });
    holds(t, [steps, fc.constantFrom(0, 4, 100)], (all, topK) => {
      const options = { width: 192, depth: 2, topK, ...more };
      let sketch = build(kind, options);
      const exact = Array(81).fill(0);
      for (const { how, updates: list } of all) {
        if (how === 'store') sketch = deserialize(sketch.serialize());
        const target = typeof how === 'number' ? build(kind, { ...options, hashVersion: how }) : sketch;
        for (const [id, weight] of list) {
          target.add(nameOf(id), weight);
          exact[id] += weight;
        }
        if (target !== sketch) sketch.merge(target);
        const listed = new Map((topK > 0 ? sketch.top() : []).map((entry) => [String(entry.key), entry]));
        for (const [id, count] of exact.entries()) {
          const { lower, upper } = listed.get(nameOf(id)) ?? { lower: 0, upper: sketch.unlistedBound() };
          assert.ok(lower <= count && count <= Math.min(upper, sketch.estimate(nameOf(id))));
        }
      }
    });
  });
}

for (const kind of KINDS) {
  test(`${kind}: a mixture ends the same by single keys and by batches, and clear() ends it`, (t) => {
    const [old, recent] = [1, 2].map((hashVersion) =>
      addIds(build(kind, { width: 192, topK: 5, hashVersion })),
    );
    const [single, batched] = [old.clone().merge(recent), old.merge(recent)];
    const keys = Array.from({ length: 700 }, (_, i) => String(9990 + ((i * i) % 150)));
    const before = keys.map((key) => {
      const estimate = single.estimate(key);
      assert.equal(single.observe(key, 3), single.estimate(key));
      return estimate;
    });
    const estimates = new Float64Array(keys.length);
    batched.addBatch(keys, { weights: Array(keys.length).fill(3), estimates });
    t.deepEqual([...estimates], before);
    t.true(batched.serialize().equals(single.serialize()));
    batched.clear();
    t.false(addIds(batched).mixesHashes);
  });
}

for (const [kind, more] of [
  ['CountMinSketch', {}],
  ['CountMinSketch', { merge: 'sum' }],
  ['ConservativeSketch', {}],
  ['CountSketch', {}],
]) {
  test(`${kind} ${more.merge ?? ''}: in a full mixture, the 99% ranges and the error bound hold`, (t) => {
    const keys = Array.from({ length: 20_000 }, (_, i) =>
      `${i % 2 === 0 ? 'a' : 'user '}${(i * 2654435761) % 2 ** 24}`.padEnd(i % 2 === 0 ? 12 : 18),
    );
    const weights = keys.map((_, i) => Math.ceil(20_000 / (i + 1)));
    const [old, recent] = [1, 2].map((hashVersion) => build(kind, { memory: '16k', hashVersion, ...more }));
    for (const sketch of [old, recent]) sketch.addBatch(keys, { weights });
    const bound = old.merge(recent).errorBound();
    const missed = keys.filter((key, i) => {
      const { lower, upper } = old.bounds(key);
      return (
        lower > 2 * weights[i] ||
        upper < 2 * weights[i] ||
        Math.abs(old.estimate(key) - 2 * weights[i]) > bound
      );
    });
    t.true(missed.length <= 0.01 * keys.length, `${missed.length} keys`);
  });
}

test('what a mixture cannot tell is withheld', (t) => {
  const merged = (Class, options) => pairOf(Class, options).reduce((a, b) => a.merge(b));
  t.is(merged(CountMinSketch).distinct(), undefined);
  t.throws(() => merged(CountSketch).f2(), { code: 'ERR_SALSA_UNSUPPORTED', message: /two hash versions/ });
  const univMon = merged(UnivMon, { topK: 200 });
  t.deepEqual(
    [univMon.distinct(), univMon.f2()],
    [100, IDS.reduce((sum, _, i) => sum + (2 * weightOf(i)) ** 2, 0)],
  );
});

test('Count-Min takes counts away only from the slots that they went into', (t) => {
  const [old, recent] = pairOf(CountMinSketch, { merge: 'sum' });
  const refusal = { code: 'ERR_SALSA_MISMATCH', message: /hashVersion: 1/ };
  const before = old.serialize();
  t.throws(() => old.subtract(recent), refusal);
  t.true(old.serialize().equals(before));
  const sum = old.clone().merge(recent);
  t.throws(() => sum.add(IDS[0], -1), refusal);
  t.throws(() => sum.addBatch([IDS[0]], { weights: [-1] }), refusal);
  t.deepEqual(
    [...sum.subtract(old).estimateBatch(IDS)],
    IDS.map((_, i) => weightOf(i)),
  );
});

test('changes() compares sketches of different versions', (t) => {
  for (const Class of [CountSketch, CountMinSketch]) {
    const [before, after] = pairOf(Class, { topK: 10 });
    after.add(IDS[1], 500);
    const { rose, fell } = changes(before, after);
    t.deepEqual([rose.map(({ key, change }) => [String(key), change]), fell], [[[IDS[1], 500]], []]);
  }
});
