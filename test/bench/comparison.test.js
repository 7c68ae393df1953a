import test from 'ava';
import fc from 'fast-check';
import { AbcSketch } from '../../out/bench/comparison/abc.js';
import { PyramidSketch } from '../../out/bench/comparison/pyramid.js';

/** Adds each [hashes, times] in turn, and returns the estimates of the same keys. */
function count(sketch, ...runs) {
  for (const [hashes, times] of runs) for (let i = 0; i < times; i++) sketch.add(hashes, 0);
  return runs.map(([hashes]) => sketch.estimate(hashes, 0));
}

/** A Pyramid key whose four counters are all slot 0 of this word. */
const word = (index) => [index, 0x0000];

test('Pyramid counts a lone key exactly through every carry', (t) => {
  const sketch = new PyramidSketch(8);
  const estimates = Array.from({ length: 5000 }, () => count(sketch, [[5, 0x3a71], 1])[0]);
  t.true(estimates.every((estimate, i) => estimate === i + 1));
});

test('Pyramid counts a slot once where a key picks it twice', (t) => {
  t.deepEqual(count(new PyramidSketch(1), [[0, 0x7777], 3], [[0, 0x1177], 2]), [5, 2]);
});

test("Pyramid discounts a sibling's first carry, and no other", (t) => {
  t.deepEqual(count(new PyramidSketch(2), [word(0), 20], [word(1), 17]), [20, 17]);
  t.deepEqual(count(new PyramidSketch(2), [word(0), 20], [word(1), 33]), [36, 33]);
  // Four carries wrap the shared count to 0, so the discount makes that layer's term -1.
  t.deepEqual(count(new PyramidSketch(2), [word(0), 16], [word(1), 48]), [48, 48]);
});

test('Pyramid keeps a counter that never carried clear of its sibling', (t) => {
  t.deepEqual(count(new PyramidSketch(2), [word(0), 15], [word(1), 1000]), [15, 1000]);
});

test('Pyramid gives the last word of an odd layer a parent, and saturates at the top', (t) => {
  t.deepEqual(count(new PyramidSketch(5, 3), [word(4), 200]), [200]);
  t.deepEqual(count(new PyramidSketch(5, 3), [word(4), 1000]), [255]);
});

const cell = (index) => [index];

test('ABC keeps both values exact while a cell borrows', (t) => {
  // One wrap leaves the lender 5 bits, and six leave it none.
  t.deepEqual(count(new AbcSketch(2, 1), [cell(1), 31], [cell(0), 255]), [31, 255]);
  t.deepEqual(count(new AbcSketch(2, 1), [cell(0), 895], [cell(1), 0]), [895, 0]);
});

test('ABC combines a pair into its sum when either outgrows its bits', (t) => {
  t.deepEqual(count(new AbcSketch(2, 1), [cell(1), 32], [cell(0), 128]), [160, 160]);
  t.deepEqual(count(new AbcSketch(2, 1), [cell(0), 128], [cell(1), 32]), [160, 160]);
  t.deepEqual(count(new AbcSketch(2, 1), [cell(1), 16], [cell(0), 256]), [272, 272]);
  t.deepEqual(count(new AbcSketch(2, 1), [cell(0), 896], [cell(1), 0]), [896, 896]);
});

test('ABC stops at 2^13 - 1', (t) => {
  t.deepEqual(count(new AbcSketch(4, 1), [cell(0), 9000], [cell(2), 1]), [8191, 1]);
});

test('ABC turns to the left where the right is taken or missing, and otherwise saturates', (t) => {
  t.deepEqual(count(new AbcSketch(2, 1), [cell(0), 5], [cell(1), 200]), [205, 205]);
  t.deepEqual(count(new AbcSketch(4, 1), [cell(2), 130], [cell(0), 5], [cell(1), 200]), [130, 205, 205]);
  t.deepEqual(count(new AbcSketch(5, 1), [cell(0), 130], [cell(3), 130], [cell(2), 200]), [130, 130, 127]);
});

test('ABC answers with its smallest row', (t) => {
  t.deepEqual(count(new AbcSketch(4), [[0, 0, 0], 7], [[0, 1, 0], 2]), [7, 2]);
});

const hashes = fc.array(fc.nat(2 ** 31 - 1), { minLength: 3, maxLength: 3 });
const streams = fc.array(fc.tuple(hashes, fc.nat(400)), { minLength: 1, maxLength: 20 });

for (const [name, build, sure] of [
  ['Pyramid', () => new PyramidSketch(3), Infinity],
  ['ABC', () => new AbcSketch(7), 127],
]) {
  test(`${name} stays between the true count, up to ${sure}, and the total`, (t) => {
    const property = fc.property(streams, (runs) => {
      const total = runs.reduce((sum, [, times]) => sum + times, 0);
      return count(build(), ...runs).every(
        (found, i) => found >= Math.min(runs[i][1], sure) && found <= total,
      );
    });
    t.notThrows(() => fc.assert(property));
  });
}

test('both fill their memory without passing it', (t) => {
  t.is(new PyramidSketch(5, 3).byteLength, 8 * (5 + 3 + 2));
  for (const Sketch of [PyramidSketch, AbcSketch]) {
    for (const bytes of [4096, 100_000, 2 ** 21]) {
      const { byteLength } = Sketch.within(bytes);
      t.true(
        byteLength <= bytes && byteLength > 0.97 * bytes,
        `${Sketch.name} fills ${byteLength} of ${bytes}`,
      );
    }
    t.throws(() => Sketch.within(2), { instanceOf: RangeError });
  }
});
