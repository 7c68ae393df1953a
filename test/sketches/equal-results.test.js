// add, addBatch in any chunking, and every instruction set leave the same sketch.

import assert from 'node:assert/strict';
import test from 'ava';
import fc from 'fast-check';
import { CountMinSketch } from '../../dist/index.js';
import { Model } from '../../out/model/sketch.js';
import { build, holds, KINDS, onEachInstructionSet, titleOf, VARIETIES } from '../helpers/sketches.js';
import { rowsOf } from '../helpers/stored.js';
import { finalize, keysOf, skewedFlows } from '../helpers/vectors.js';

const COUNT = 12_000;
const keys = keysOf(skewedFlows(COUNT));
const singleKeys = Array.from({ length: COUNT }, (_, i) => keys.subarray(13 * i, 13 * i + 13));
const keyAt = (i) => singleKeys[i];
const noise = (length, seed) =>
  new Uint8Array(new ArrayBuffer(length)).map((_, i) => finalize(seed * 4099 + i));

for (const [kind, options] of VARIETIES) {
  for (const weights of [undefined, Uint16Array.from({ length: COUNT }, (_, i) => finalize(i) % 1500)]) {
    test(`${titleOf(kind, options)}, ${weights ? 'with' : 'without'} weights`, (t) => {
      const stored = (feed) => {
        const sketch = build(kind, options);
        feed(sketch);
        return sketch.serialize();
      };
      const before = [];
      const estimates = new Float64Array(COUNT);
      const results = [
        ...onEachInstructionSet(() => stored((sketch) => sketch.addBatch(keys, { weights }))),
        stored((sketch) => sketch.addBatch(keys, { weights, estimates })),
        stored((sketch) => {
          for (let i = 0; i < COUNT; i++) sketch.add(keyAt(i), weights?.[i]);
        }),
        stored((sketch) => {
          for (let i = 0; i < COUNT; i++) {
            before.push(sketch.estimate(keyAt(i)));
            sketch.add(keyAt(i), weights?.[i]);
          }
        }),
        stored((sketch) => {
          for (let at = 0, size = 1; at < COUNT; at += size, size = 1 + (finalize(at) % 700)) {
            sketch.addBatch(keys.subarray(13 * at, 13 * (at + size)), { weights: weights?.subarray(at) });
          }
        }),
      ];
      for (const [i, result] of results.entries()) t.true(result.equals(results[0]), `way ${i}`);
      assert.deepEqual(estimates, Float64Array.from(before));
    });
  }
}

// Each buffer ends with its last key, so the sanitizer build sees any load that passes the end.
test('every key length and batch size is hashed right, up to the end of its buffer', (t) => {
  const options = { width: 64, depth: 2, seed: 3, encoding: 'fixed', counterBits: 8 };
  for (const keyBytes of [...Array.from({ length: 64 }, (_, i) => i + 1), 255, 256, 257, 1000]) {
    for (const stride of [keyBytes, keyBytes + 3]) {
      const bytes = noise(50 * stride, keyBytes);
      const model = new Model('CountMinSketch', options);
      const sketches = onEachInstructionSet(() => new CountMinSketch(options));
      for (let count = 1; count <= 50; count++) {
        const batch = new Uint8Array(bytes.buffer.slice(0, (count - 1) * stride + keyBytes));
        const last = Buffer.from(batch.subarray(-keyBytes));
        model.add(last, 1);
        for (const sketch of sketches) {
          sketch.clear();
          sketch.addBatch(batch, { keyBytes, stride });
          const estimates = sketch.estimateBatch(batch, { keyBytes, stride });
          assert.equal(estimates[count - 1], model.estimate(last));
          assert.equal(
            sketch.estimate(new Uint8Array(batch.buffer, batch.length - keyBytes)),
            estimates[count - 1],
          );
        }
      }
      for (const sketch of sketches) t.deepEqual(rowsOf(sketch)[1], model.rows[1].counters);
    }
  }
});

test('no class reads past the end of a batch', (t) => {
  for (const kind of KINDS) {
    onEachInstructionSet(() => {
      const sketch = build(kind, { width: 64, topK: 3 });
      let total = 0;
      for (let keyBytes = 1; keyBytes <= 40; keyBytes++) {
        for (const count of [1, 2, 15, 16, 17, 33, 255, 256, 257]) {
          const batch = noise(count * keyBytes, count);
          sketch.addBatch(batch, { keyBytes });
          total += sketch.estimateBatch(batch, { keyBytes }).length;
        }
      }
      t.is(sketch.total, total);
    });
  }
});

test('keys of mixed lengths, and strings, count as their bytes do', (t) => {
  const key = fc.oneof(
    fc.uint8Array({ maxLength: 300 }),
    fc.string({ unit: 'grapheme' }),
    fc.string({ size: 'medium' }),
  );
  const options = { width: 64, depth: 3, seed: 0, encoding: 'one-bit', counterBits: 2 };
  holds(t, [fc.array(key, { maxLength: 400, size: 'max' })], (list) => {
    const model = new Model('CountMinSketch', options);
    for (const each of list) model.add(Buffer.from(each), 1);
    onEachInstructionSet(() => {
      const sketch = new CountMinSketch(options);
      for (const each of list) sketch.add(each);
      assert.deepEqual(
        rowsOf(sketch),
        model.rows.map(({ counters }) => counters),
      );
    });
  });
});

test('keys are read in place at any offset, from shared memory too, with weights of any kind', (t) => {
  const expected = new CountMinSketch({ width: 256 });
  const weights = Array.from({ length: 1000 }, (_, i) => i % 100);
  for (const [i, weight] of weights.entries()) expected.add(keyAt(i), weight);
  const kinds = [
    Int8Array,
    Uint8Array,
    Uint8ClampedArray,
    Int16Array,
    Uint16Array,
    Int32Array,
    Uint32Array,
    Float32Array,
    Float64Array,
  ];
  const arrays = [
    ...kinds.map((Kind) => Kind.from(weights)),
    BigInt64Array.from(weights, BigInt),
    BigUint64Array.from(weights, BigInt),
    ...(globalThis.Float16Array ? [globalThis.Float16Array.from(weights)] : []),
  ];
  for (const [offset, array] of arrays.entries()) {
    const Memory = offset % 2 ? SharedArrayBuffer : ArrayBuffer;
    const view = new Uint8Array(new Memory(13_000 + offset), offset);
    view.set(keys.subarray(0, 13_000));
    const placed = new array.constructor(new Memory(array.byteLength + 8), 8);
    placed.set(array);
    const sketch = new CountMinSketch({ width: 256 });
    sketch.addBatch(view, { weights: placed });
    t.true(sketch.serialize().equals(expected.serialize()), array.constructor.name);
  }
});
