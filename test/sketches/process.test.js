// Sketches and the process that they live in: threads, the garbage collector, and memory that runs out.

import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import test from 'ava';
import { CountMinSketch, deserialize } from '../../dist/index.js';
import { script, start } from '../helpers/cli.js';
import { keysOf, skewedFlows } from '../helpers/vectors.js';

const INDEX = new URL('../../dist/index.js', import.meta.url).href;
// AddressSanitizer holds freed memory back, and reserves terabytes of addresses.
const memoryTest = process.platform === 'linux' && !process.env.ASAN_OPTIONS ? test.serial : test.skip;

function worker(body, workerData) {
  const source = `import * as salsa from '${INDEX}'; import { parentPort, workerData } from 'node:worker_threads'; ${body}`;
  return new Worker(new URL(`data:text/javascript,${encodeURIComponent(source)}`), { workerData });
}

test('several threads count shared keys at once, and their sketches add up', async (t) => {
  const options = { width: 4096, merge: 'sum' };
  const keys = new Uint8Array(new SharedArrayBuffer(13 * 400_000));
  keys.set(keysOf(skewedFlows(400_000)));
  const body = `const sketch = new salsa.CountMinSketch(workerData.options);
    sketch.addBatch(workerData.keys);
    parentPort.postMessage(sketch.serialize());`;
  const parts = [0, 1, 2, 3].map((i) => keys.subarray(1_300_000 * i, 1_300_000 * (i + 1)));
  const stored = await Promise.all(
    parts.map((part) => once(worker(body, { options, keys: part }), 'message')),
  );
  const whole = new CountMinSketch(options);
  whole.addBatch(keys);
  t.true(
    stored
      .map(([bytes]) => deserialize(bytes))
      .reduce((a, b) => a.merge(b))
      .serialize()
      .equals(whole.serialize()),
  );
});

test('threads may be terminated at any moment, with sketches alive', async (t) => {
  const body = `const kept = [];
    parentPort.postMessage('busy');
    for (const keys = Buffer.alloc(1300); ; ) {
      const sketch = new salsa.UnivMon({ width: 64, levels: 2 });
      sketch.addBatch(keys, { weights: new Uint8Array(100).fill(3) });
      kept[Math.floor(Math.random() * 20)] = salsa.deserialize(sketch.serialize()).merge(sketch.clone());
      sketch.top();
      sketch.entropy();
    }`;
  const mine = new CountMinSketch({ width: 64 });
  mine.add('survivor');
  for (let round = 0; round < 6; round++) {
    const stop = async (delay) => {
      const thread = worker(body);
      await once(thread, 'message');
      await new Promise((resolve) => setTimeout(resolve, delay));
      return thread.terminate();
    };
    t.deepEqual(await Promise.all([round, 10 + round, 30].map(stop)), [1, 1, 1]);
  }
  t.is(mine.estimate('survivor'), 1);
});

test('a process may exit with sketches alive', async (t) => {
  for (const ending of ['', 'process.exit(0)']) {
    const source = `import { CountMinSketch } from 'salsa-sketch'; globalThis.kept = new CountMinSketch(); kept.add('x'); ${ending}`;
    t.like(await script(source), { status: 0, stderr: '' });
  }
});

for (const [how, pause] of [
  ['across turns of the event loop', 'await new Promise(setImmediate);'],
  ['in one turn', ''],
]) {
  memoryTest(`1,500 sketches of 2 MiB, filled and dropped ${how}, stay under 500 MB`, async (t) => {
    const { stdout, stderr } = await script(`
      import { randomBytes } from 'node:crypto';
      import { CountMinSketch } from 'salsa-sketch';
      const keys = randomBytes(13 * 2000);
      for (let i = 0; i < 1500; i++) { new CountMinSketch({ memory: '2MiB' }).addBatch(keys); ${pause} }
      console.log(process.resourceUsage().maxRSS * 1024);`);
    t.log(`${Math.round(stdout / 1e6)} MB at peak`);
    t.true(stdout > 0 && stdout < 500e6, stdout + stderr);
  });
}

memoryTest('40 dropped sketches with lists of 100,000 long keys stay under 400 MB', async (t) => {
  const { stdout, stderr } = await script(`
    import { randomBytes } from 'node:crypto';
    import { CountMinSketch } from 'salsa-sketch';
    const keys = randomBytes(100 * 100_000);
    for (let i = 0; i < 40; i++) new CountMinSketch({ memory: '64k', topK: 100_000 }).addBatch(keys, { keyBytes: 100 });
    console.log(process.resourceUsage().maxRSS * 1024);`);
  t.log(`${Math.round(stdout / 1e6)} MB at peak`);
  t.true(stdout > 0 && stdout < 400e6, stdout + stderr);
});

memoryTest('a failed allocation is an exception, and the process carries on', async (t) => {
  const source = `import { CountMinSketch } from 'salsa-sketch';
    try { new CountMinSketch({ memory: '4GiB' }); } catch (error) { console.log(error.name, error.code); }
    const large = new CountMinSketch({ memory: '1200MiB' });
    try { large.clone(); } catch (error) { console.log(error.name, error.code); }
    console.log(large.observe('x'));`;
  const capped = [
    '-c',
    'ulimit -d 2000000 && exec "$@"',
    'sh',
    process.execPath,
    '--input-type=module',
    '-e',
    source,
  ];
  const { stdout, stderr } = await start(capped, { program: 'sh', input: '' }).done;
  t.is(stdout, 'RangeError ERR_SALSA_MEMORY\nRangeError ERR_SALSA_MEMORY\n1\n', stderr);
});
