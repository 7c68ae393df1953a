// Structured keys must spread as random ones do, in every placement.

import test from 'ava';
import { CountMinSketch, CountSketch } from '../../dist/index.js';
import { familiesOfBy, familiesOfLength, packedKeys } from '../helpers/structured-keys.js';

const PLACEMENTS = {
  rows: { memory: '256KiB' },
  'rows of a power of two': { width: 65_536 },
  blocked: { memory: '256KiB', placement: 'blocked' },
};

const KEYS = 30_000;
const ABSENT_KEYS = 500;

/** What is wrong with a family's keys, in words. */
function faultsOf(family) {
  const span = Math.min(family.size, 1.5 * KEYS);
  // Every third key is left out, so that each absent key has neighbours on all sides.
  const [present, absent] = [[], []];
  for (let i = 0; i < span; i++) if (i % 3 !== 1) present.push(i);
  for (let i = 1; i < span; i += 3 * Math.ceil(span / 3 / ABSENT_KEYS)) absent.push(i);
  const keyBytes = family.first.length;
  const [bytes, layout] = [packedKeys(family, present), { keyBytes }];
  const absentBytes = packedKeys(family, absent);
  const absentKeys = absent.map((_, n) => absentBytes.subarray(n * keyBytes, (n + 1) * keyBytes));
  const faults = [];
  const compare = (name, found, tolerance) => {
    if (!(Math.abs(found / present.length - 1) <= tolerance))
      faults.push(`${name} is ${found} for ${present.length}`);
  };
  for (const [name, options] of Object.entries(PLACEMENTS)) {
    const sketch = new CountMinSketch(options);
    sketch.addBatch(bytes, layout);
    compare(`${name}: distinct()`, sketch.distinct(), 0.03);
    const covered = absentKeys.filter((key) => sketch.bounds(key).lower === 0).length;
    if (covered < 0.98 * absent.length) faults.push(`${name}: ${covered} of ${absent.length} ranges hold`);
    sketch.dispose();
    if (options.placement !== undefined) continue;
    const signed = new CountSketch(options);
    signed.addBatch(bytes, layout);
    compare(`${name}: f2()`, signed.f2(), 0.05);
    signed.dispose();
  }
  return faults.map((fault) => `${family.title}, ${fault}`);
}

for (let length = 1; length <= 40; length++) {
  test(`ids and pairs of ${length} bytes spread evenly`, (t) => {
    t.deepEqual(familiesOfLength(length).flatMap(faultsOf), []);
  });
}

test('the keys of every by spread evenly', (t) => {
  t.deepEqual(familiesOfBy().flatMap(faultsOf), []);
});

test('the ids 10000 to 99999 in a default sketch', (t) => {
  const ids = Array.from({ length: 90_000 }, (_, i) => String(10_000 + i));
  const [counts, signed] = [new CountMinSketch(), new CountSketch()];
  for (const sketch of [counts, signed]) sketch.addBatch(ids);
  for (const found of [counts.distinct(), signed.f2()]) t.true(Math.abs(found - 90_000) < 900, String(found));
});
