import test from 'ava';
import { CountMinSketch, UnivMon } from '../../dist/index.js';
import { uniform } from '../../out/bench/traces/random.js';
import { build } from '../helpers/sketches.js';
import { keysOf } from '../helpers/vectors.js';

const keys = keysOf(new Uint32Array(2_000_000).map((_, flow) => flow));
const random = uniform(1);
const drawn = (draw) => new Float64Array(400_000).map(draw);

/** One weight for all keys, or a weight for each. */
const WEIGHTS = {
  1: 1,
  200: 200,
  1500: 1500,
  '2^33': 2 ** 33,
  'packet sizes': drawn(() => (random() < 0.5 ? 64 : 1500)),
  'a heavy tail': drawn(() => Math.ceil(random() ** -1.5 % 1e9)),
};

function filled(sketch, count, weight, from = 0) {
  const weights =
    typeof weight === 'number' ? new Float64Array(count).fill(weight) : weight.subarray(from, from + count);
  sketch.addBatch(keys.subarray(13 * from, 13 * (from + count)), { weights });
  return sketch;
}

const isNear = (estimate, truth) => Math.abs(estimate / truth - 1) <= 0.05;

test('a default sketch tells 600,000, a million and two million flows of 1,500 bytes apart', (t) => {
  for (const count of [600_000, 1_000_000, 2_000_000]) {
    const distinct = filled(new CountMinSketch(), count, WEIGHTS[1500]).distinct();
    t.true(Number.isInteger(distinct) && isNear(distinct, count), `${distinct} for ${count}`);
  }
});

for (const [kind, options] of [
  ['CountMinSketch', {}],
  ['CountMinSketch', { merge: 'sum', encoding: 'tango' }],
  ['CountMinSketch', { encoding: 'near-optimal', counterBits: 2, depth: 1 }],
  ['CountMinSketch', { encoding: 'fixed', counterBits: 4 }],
  ['CountMinSketch', { placement: 'blocked' }],
  ['ConservativeSketch', {}],
]) {
  test(`distinct() is within 5% or undefined, with any weights and merges: ${kind} ${JSON.stringify(options)}`, (t) => {
    for (const [name, weight] of Object.entries(WEIGHTS)) {
      const make = () => build(kind, { memory: '64k', ...options });
      const answers = [4, 1000, 10_000, 30_000, 60_000, 120_000, 400_000].flatMap((count) => {
        const halves = filled(make(), count / 2, weight).merge(filled(make(), count / 2, weight, count / 2));
        return [filled(make(), count, weight), halves].map((sketch) => [sketch.distinct(), count]);
      });
      for (const [distinct, count] of answers) {
        t.true(
          distinct === undefined ? count > (name === '2^33' ? 1000 : 10_000) : isNear(distinct, count),
          `${name}: ${distinct} for ${count}`,
        );
      }
    }
  });
}

test('keys that were taken away again do not count', (t) => {
  const make = () => new CountMinSketch({ merge: 'sum' });
  const all = () => filled(make(), 200_000, WEIGHTS[1500]);
  t.true(isNear(filled(all(), 150_000, -1500).distinct(), 50_000));
  t.true(
    isNear(
      all()
        .subtract(filled(make(), 150_000, WEIGHTS[1500]))
        .distinct(),
      50_000,
    ),
  );
  t.is(all().subtract(all()).distinct(), 0);
});

test('the entropy of equal flows is close to the possible, and not above it, whatever their weight', (t) => {
  for (const weight of [1, 1500, 2 ** 30]) {
    for (let seed = 0; seed < 4; seed++) {
      const sketch = filled(new UnivMon({ seed }), 50_000, weight);
      t.true(sketch.entropy() <= Math.log2(sketch.distinct()) + 1e-3);
      t.true(Math.abs(sketch.entropy() - Math.log2(50_000)) < 0.6, `${weight}: ${sketch.entropy()}`);
    }
  }
});

test('a small sketch with room to spare gives a number, and never more keys than updates', (t) => {
  for (const memory of ['512', '1KiB', '2KiB', '4KiB']) {
    for (const count of [1, 10, 20, 50]) {
      for (let seed = 0; seed < 5; seed++) {
        const distinct = filled(new CountMinSketch({ memory, seed }), count, WEIGHTS[1]).distinct();
        t.true(distinct <= count && distinct >= 0.8 * count, `${distinct} for ${count} in ${memory}`);
      }
    }
  }
  t.is(filled(new CountMinSketch({ memory: '1KiB' }), 5000, WEIGHTS[1]).distinct(), undefined);
});
