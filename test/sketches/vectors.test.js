import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import test from 'ava';
import * as api from '../../dist/index.js';
import { testWith } from '../helpers/shared.js';
import { onEachInstructionSet, tally } from '../helpers/sketches.js';
import { ESTIMATES, HASHES, replay } from '../helpers/vectors.js';

test('BobHash gives the hashes of the reference, on every instruction set', (t) => {
  t.is(HASHES.length, 87);
  onEachInstructionSet((name) => {
    for (const { key, primeIndex, hash } of HASHES) t.is(api.bobHash(key, primeIndex), hash, name);
  });
});

for (const recorded of ESTIMATES.cases) {
  test(`${recorded.sketch} ${JSON.stringify(recorded.options)} answers as the reference does`, (t) => {
    onEachInstructionSet((name) => t.deepEqual(replay(api, recorded), recorded, name));
  });
}

test('every instruction set that the CPU reports is used', (t) => {
  const used = onEachInstructionSet((name) => name);
  if (process.arch === 'arm64') return t.deepEqual(used, ['scalar', 'neon']);
  if (process.platform !== 'linux') return t.is(used[0], 'scalar');
  const flags = readFileSync('/proc/cpuinfo', 'utf8').split(/\s+/);
  const reported = [flags.includes('avx2') && 'avx2', flags.includes('avx512f') && 'avx512'];
  t.deepEqual(used, ['scalar', ...reported.filter(Boolean)]);
});

testWith(
  'streams/retail-items.txt.gz',
  'on retail items SALSA errs a fifth as much in half the memory',
  (t, path) => {
    const items = gunzipSync(readFileSync(path)).toString().trim().split('\n');
    const counts = tally(items);
    const measure = (options) => {
      const sketch = new api.CountMinSketch(options);
      for (const item of items) sketch.add(item);
      const excess = [...counts].reduce((sum, [item, count]) => sum + sketch.estimate(item) - count, 0);
      return [(excess / counts.size).toFixed(3), sketch.byteLength / 1024];
    };
    t.deepEqual(measure({ width: 16384 }), ['1.479', 72]);
    t.deepEqual(measure({ width: 8192, encoding: 'fixed' }), ['7.328', 128]);
  },
);
