import assert from 'node:assert/strict';
import test from 'ava';
import fc from 'fast-check';
import { AeeSketch, ColdFilter, CountMinSketch, CountSketch, UnivMon } from '../../dist/index.js';
import { Model } from '../../out/model/sketch.js';
import {
  build,
  COUNTER_BITS,
  exactCounts,
  fill,
  holds,
  KINDS,
  keyOf,
  named,
  updatesOf,
} from '../helpers/sketches.js';
import { rowsOf } from '../helpers/stored.js';
import { keysOf, skewedFlows } from '../helpers/vectors.js';
import { censusOf } from '../helpers/zipf.js';

const shape = fc.record({
  width: fc.constant(64),
  depth: fc.integer({ min: 1, max: 3 }),
  seed: fc.nat(),
  encoding: fc.constantFrom('one-bit', 'near-optimal', 'tango'),
  counterBits: fc.constantFrom(...COUNTER_BITS.slice(1)),
});
const stream = fc.oneof(updatesOf(), updatesOf(fc.nat(150)), updatesOf(fc.nat(12)));

for (const kind of KINDS) {
  test(`${kind}: {x: 100} merged with {y: 200} has y, then x`, (t) => {
    const [a, b] = [build(kind, { topK: 2 }), build(kind, { topK: 2 })];
    a.add('x', 100);
    b.add('y', 200);
    t.is(a.merge(b), a);
    t.deepEqual(
      [named(a.top()), a.total, named(b.top())],
      [
        [
          ['y', 200],
          ['x', 100],
        ],
        300,
        [['y', 200]],
      ],
    );
  });

  test(`${kind}: lists of different lengths merge, and the receiver keeps its own`, (t) => {
    const filled = (topK, counts) =>
      fill(
        build(kind, { topK }),
        counts.map(([key, n]) => [keyOf(key), n]),
      );
    const short = () =>
      filled(1, [
        [1, 50],
        [2, 10],
      ]);
    const long = () =>
      filled(3, [
        [2, 45],
        [3, 20],
      ]);
    const counts = (sketch) => [sketch.options.topK, ...sketch.top().map(({ count }) => count)];
    t.deepEqual(counts(short().merge(long())), [1, 55]);
    t.deepEqual(counts(long().merge(short())), [3, 55, 50, 20]);
    if (kind === 'UnivMon') return;
    t.is(
      filled(0, [[2, 1]])
        .merge(long())
        .estimate(keyOf(2)),
      46,
    );
    t.deepEqual(counts(long().merge(filled(0, [[2, 1]]))), [3, 46, 20]);
  });

  test(`${kind}: a sketch merges with itself`, (t) => {
    const sketch = build(kind, { topK: 2 });
    sketch.add('x', 200);
    t.deepEqual([named(sketch.merge(sketch).top()), sketch.total], [[['x', 400]], 400]);
  });

  test(`${kind}: unlike sketches are refused by the option that differs, and nothing changes`, (t) => {
    const base = { width: 64, depth: 3, seed: 0, encoding: 'one-bit', counterBits: 8, topK: 5 };
    const own = {
      CountMinSketch: { merge: 'sum' },
      UnivMon: { levels: 3 },
      ColdFilter: { buckets: 3 },
      AeeSketch: { split: true },
    };
    const sketch = build(kind, base);
    sketch.add('x');
    const stored = sketch.serialize();
    const others = {
      width: 128,
      depth: 2,
      seed: 7,
      encoding: 'tango',
      counterBits: 4,
      ...own[kind],
    };
    for (const [name, value] of Object.entries(others)) {
      const message = new RegExp(`${name} is \\S+ in this sketch and '?${value}'? in the other`);
      t.throws(() => sketch.merge(build(kind, { ...base, [name]: value })), {
        name: 'RangeError',
        code: 'ERR_SALSA_MISMATCH',
        message,
      });
    }
    const otherKind = KINDS.find((each) => each !== kind);
    t.throws(() => sketch.merge(build(otherKind, base)), {
      name: 'TypeError',
      message: new RegExp(otherKind),
    });
    t.deepEqual(sketch.serialize(), stored);
  });
}

for (const kind of ['CountMinSketch', 'ConservativeSketch', 'ColdFilter']) {
  test(`${kind}: no key falls below its true count, through merges and updates after them`, (t) => {
    holds(
      t,
      [shape, fc.array(fc.tuple(stream, stream), { minLength: 1, maxLength: 4 })],
      (options, rounds) => {
        const make = () =>
          build(kind, { ...options, ...(kind === 'ColdFilter' && { filterBytes: 400, buckets: 1 }) });
        const sketch = make();
        for (const [own, theirs] of rounds) fill(sketch, own).merge(fill(make(), theirs));
        for (const [key, count] of exactCounts(rounds.flat(2))) assert.ok(sketch.estimate(key) >= count);
      },
      150,
    );
  });
}

for (const [kind, operation, rule] of [
  ['CountMinSketch', 'merge', { merge: 'sum' }],
  ['CountMinSketch', 'subtract', { merge: 'sum' }],
  ['CountSketch', 'merge', {}],
  ['CountSketch', 'subtract', {}],
]) {
  test(`${kind} ${operation}: counters are as wide as in either input, and hold the exact sum of their slots`, (t) => {
    holds(
      t,
      [shape, stream, stream],
      (sizes, own, second) => {
        const options = { ...sizes, ...rule };
        const first = kind === 'CountMinSketch' && operation === 'subtract' ? [...own, ...second] : own;
        const [a, b] = [fill(build(kind, options), first), fill(build(kind, options), second)];
        const inputs = [rowsOf(a), rowsOf(b)];
        const result = rowsOf(a[operation](b));
        const sums = result.map(() => Array(64).fill(0));
        const model = new Model(kind, options);
        for (const [key, weight] of [
          ...first,
          ...second.map(([key, weight]) => [key, operation === 'merge' ? weight : -weight]),
        ]) {
          for (const [r, { slot, sign }] of model.places(key).entries()) sums[r][slot] += sign * weight;
        }
        for (const [r, row] of result.entries()) {
          for (const { first: slot, slots, value } of row) {
            assert.equal(
              value,
              sums[r].slice(slot, slot + slots).reduce((x, y) => x + y),
            );
            assert.ok(inputs.every((rows) => rows[r].some((counter) => counter.first === slot)));
          }
        }
      },
      100,
    );
  });
}

test('subtracting a Count-Min that is not a subset changes nothing', (t) => {
  const [a, b] = [0, 1].map(() => new CountMinSketch({ width: 1024, merge: 'sum', topK: 3 }));
  a.add('x', 70_000);
  b.add('x', 5);
  b.add('y', 1);
  const stored = a.serialize();
  t.throws(() => a.subtract(b), {
    name: 'RangeError',
    code: 'ERR_SALSA_BELOW_ZERO',
    message: /not a subset/,
  });
  t.deepEqual(a.serialize(), stored);
  t.deepEqual([a.subtract(a).total, a.estimate('x'), a.top()], [0, 0, []]);
});

test('a difference of Count Sketches lists what rose and fell', (t) => {
  const [a, b] = [0, 1].map(() => new CountSketch({ topK: 3 }));
  for (const [key, x, y] of [
    ['same', 900, 900],
    ['up', 30, 10],
    ['down', 0, 50],
  ]) {
    a.add(key, x);
    b.add(key, y);
  }
  t.deepEqual(
    [named(a.subtract(b).top()), a.total, a.f2()],
    [
      [
        ['down', -50],
        ['up', 20],
      ],
      -30,
      2900,
    ],
  );
});

test('sketches that count different things do not merge, and what is known is kept', (t) => {
  const [packets, bytes, plain] = [0, 1, 2].map(() => new CountMinSketch({ width: 64 }));
  packets.meaning = { keys: 'flow', weights: 'packets' };
  bytes.meaning = { keys: 'flow', weights: 'bytes' };
  packets.skipped = 3;
  t.throws(() => packets.merge(bytes), {
    code: 'ERR_SALSA_MISMATCH',
    message: /weights is 'packets'.*'bytes'/,
  });
  plain.merge(packets).merge(packets);
  t.deepEqual([plain.meaning, plain.skipped], [packets.meaning, 6]);
});

test('a merge spans the times of both, unless a part with counts has none', (t) => {
  const part = (span, weight = 1) =>
    Object.assign(fill(new CountMinSketch({ width: 64 }), [[keyOf(1), weight]]), { span, filtered: 2 });
  const [early, late] = [
    { start: 1, end: 5 },
    { start: 3, end: 9.5 },
  ];
  t.like(part(undefined, 0).merge(part(late)).merge(part(early)), {
    span: { start: 1, end: 9.5 },
    filtered: 6,
  });
  t.is(part(early).merge(part(undefined)).merge(part(late)).span, undefined);
  const [plain, filtered] = [{}, { where: 'proto=udp' }].map((more) =>
    Object.assign(part(early), { meaning: { keys: 'dst/24,dport', weights: 'bytes', ...more } }),
  );
  t.throws(() => plain.merge(filtered), {
    code: 'ERR_SALSA_MISMATCH',
    message: /where is undefined.*'proto=udp'/,
  });
});

test('halves of a long stream merge to good estimates, at unequal sampling rates too', (t) => {
  const flows = skewedFlows(1_000_000);
  const { flows: distinct, counts } = censusOf(flows);
  const keys = keysOf(flows);
  const joined = (make) => {
    const [a, b] = [make(), make()];
    a.addBatch(keys.subarray(0, 13 * 100_000));
    b.addBatch(keys.subarray(13 * 100_000));
    return [a.clone().merge(b), b.merge(a)];
  };
  for (const make of [
    () => new AeeSketch({ forcedDownsamplings: 4 }),
    () => new AeeSketch({ variant: 'max-accuracy', counterBits: 8 }),
    () => new AeeSketch({ variant: 'max-speed' }),
    () => new ColdFilter(),
  ]) {
    for (const sketch of joined(make))
      t.true(Math.abs(sketch.estimate(keyOf(0)) / counts[distinct.indexOf(0)] - 1) < 0.2);
  }
  const entropy = counts.reduce((sum, count) => sum - (count / 1e6) * Math.log2(count / 1e6), 0);
  for (const sketch of joined(() => new UnivMon())) t.true(Math.abs(sketch.entropy() / entropy - 1) < 0.1);
});
