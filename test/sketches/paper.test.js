// The paper's worked examples.

import test from 'ava';
import { AeeSketch, CountMinSketch, deserialize } from '../../dist/index.js';
import { bobHash, rowStart } from '../../out/model/hash.js';
import { bitsAt, forge, open, rowsOf } from '../helpers/stored.js';

/** A key for each slot of a row of 64. */
const KEYS = [];
for (let n = 0; n < 1000; n++) KEYS[bobHash(Buffer.from(`${n}`), rowStart(0, 0)) % 64] = `${n}`;

const row = (options) => new CountMinSketch({ width: 64, depth: 1, ...options });
const merged = (sketch) =>
  rowsOf(sketch)[0]
    .filter(({ slots }) => slots > 1)
    .map(({ first, slots }) => [first, first + slots - 1]);
const layoutOf = (sketch) => open(sketch.serialize()).state.subarray((64 * sketch.options.counterBits) / 8);
const mergeBits = (sketch) => [...Array(64).keys()].filter((slot) => bitsAt(layoutOf(sketch), slot, 1));

/** Takes a slot's counter just past `bits` bits. */
const overflow = (sketch, slot, bits) => sketch.add(KEYS[slot], 2 ** bits - sketch.estimate(KEYS[slot]));

test('counter 6 merges with 7, then with 4 and 5, then with 0 to 3', (t) => {
  const sketch = row();
  overflow(sketch, 6, 8);
  t.deepEqual([merged(sketch), mergeBits(sketch)], [[[6, 7]], [6]]);
  overflow(sketch, 6, 16);
  t.deepEqual([merged(sketch), mergeBits(sketch)], [[[4, 7]], [4, 5, 6]]);
  overflow(sketch, 6, 32);
  t.deepEqual([merged(sketch), mergeBits(sketch)], [[[0, 7]], [0, 1, 2, 3, 4, 5, 6]]);
});

test('counter 7 merges with 6', (t) => {
  const sketch = row();
  sketch.add(KEYS[7], 255);
  t.deepEqual(merged(sketch), []);
  sketch.add(KEYS[7]);
  t.deepEqual(merged(sketch), [[6, 7]]);
});

test('a merged counter holds the maximum or the sum', (t) => {
  const estimates = ['max', 'sum'].map((merge) => {
    const sketch = row({ merge });
    sketch.add(KEYS[0], 3);
    sketch.add(KEYS[1], 255);
    return [sketch.observe(KEYS[1], 3), sketch.estimate(KEYS[0])];
  });
  t.deepEqual(estimates, [
    [258, 258],
    [261, 261],
  ]);
});

test('Tango merges counter 9 with 8, then 10 to 15 one by one, then 7 and 6', (t) => {
  const sketch = row({ encoding: 'tango', counterBits: 2 });
  const spans = [1, 2, 3, 4, 5, 6, 7, 8, 9].map((slots) => {
    overflow(sketch, 9, 2 * slots);
    return merged(sketch).join();
  });
  t.deepEqual(spans, ['8,9', '8,10', '8,11', '8,12', '8,13', '8,14', '8,15', '7,15', '6,15']);
});

test('in Tango, four merge bits in a row make one counter of five slots', (t) => {
  // The paper's example is slots 4 to 8; with 8-bit slots a counter stays within slots 0 to 7.
  const sketch = row({ encoding: 'tango' });
  overflow(sketch, 1, 32);
  t.deepEqual([merged(sketch), mergeBits(sketch)], [[[0, 4]], [0, 1, 2, 3]]);
});

test('in layout 449527, slot 9 is merged with slot 8', (t) => {
  // It has a counter of 16 slots, so the slots must be small.
  const restored = deserialize(
    forge(row({ encoding: 'near-optimal', counterBits: 2 }), ({ state }) => state.writeUInt32LE(449527, 16)),
  );
  restored.add(KEYS[9], 7);
  t.deepEqual(
    [7, 8, 9, 10].map((slot) => restored.estimate(KEYS[slot])),
    [0, 7, 7, 0],
  );
});

test('growth writes layout 449527 for the counters that it stands for', (t) => {
  // 449527 = 663 * 677 + 676: slots 16 to 31 whole. 663 = 25 * 26 + 13: slots 0 to 7 whole. 13 = 2 * 5 + 3.
  const sketch = row({ encoding: 'near-optimal', counterBits: 2 });
  for (const [slot, bits] of [
    [0, 8],
    [9, 2],
    [12, 2],
    [14, 2],
    [16, 16],
  ])
    overflow(sketch, slot, bits);
  t.deepEqual(merged(sketch), [
    [0, 7],
    [8, 9],
    [12, 13],
    [14, 15],
    [16, 31],
  ]);
  t.is(bitsAt(layoutOf(sketch), 0, 19), 449527);
});

test('the near-optimal encoding takes under 0.594 bits a slot, for every slot size', (t) => {
  for (const counterBits of [1, 2, 4, 8, 16, 32]) {
    const sketch = new CountMinSketch({ width: 4096, depth: 2, encoding: 'near-optimal', counterBits });
    t.is((8 * sketch.byteLength) / 8192 - counterBits, 19 / 32);
    t.is(open(sketch.serialize()).state.length, sketch.byteLength + 8); // and the length of an empty top list
  }
});

test('300 in slots 4 and 5 is downsampled to 150, and splits into two counters of 150', (t) => {
  const empty = new AeeSketch({ width: 64, depth: 1, split: true, forcedDownsamplings: 1 });
  // Forced downsamplings come before any merge, so the merged counter is written by hand.
  const sketch = deserialize(
    forge(empty, ({ description, state }) => {
      description.total = description.magnitude = 300;
      state.writeBigUInt64LE(300n, 8);
      state.writeBigUInt64LE(1n, 32);
      state.writeUInt16LE(300, 40 + 4);
      state[40 + 64] = 1 << 4;
    }),
  );
  sketch.add(KEYS[20], 2 ** 16);
  const { state } = open(sketch.serialize());
  t.is(sketch.samplingRate, 1 / 2);
  t.deepEqual([state[40 + 4], state[40 + 5], state[40 + 64]], [150, 150, 0]);
  t.is(sketch.estimate(KEYS[5]), 300);
});
