import { chmodSync, lstatSync, readdirSync, readFileSync, statSync, symlinkSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { Readable } from 'node:stream';
import { pathToFileURL } from 'node:url';
import { gzipSync } from 'node:zlib';
import test from 'ava';
import { CountMinSketch, loadSketch, saveSketch } from '../../dist/index.js';
import { scratch } from '../helpers/cli.js';
import { fixChecksums } from '../helpers/stored.js';

const sketch = new CountMinSketch({ width: 2 ** 17 });
sketch.add('x', 7);

test('a saved sketch loads, gzipped too, and leaves no other file', async (t) => {
  const file = scratch(t);
  await saveSketch(pathToFileURL(file('a', 'old')), sketch);
  t.deepEqual(readdirSync(file()), ['a']);
  for (const source of [file('a'), gzipSync(readFileSync(file('a')))])
    t.is((await loadSketch(source)).estimate('x'), 7);
});

(process.platform === 'win32' ? test.skip : test)(
  "saving keeps a link a link, and the file's mode",
  async (t) => {
    const file = scratch(t);
    chmodSync(file('target', 'old'), 0o600);
    symlinkSync(file('target'), file('link'));
    await saveSketch(file('link'), sketch);
    t.deepEqual(
      [lstatSync(file('link')).isSymbolicLink(), statSync(file('target')).mode & 0o777],
      [true, 0o600],
    );
    t.is((await loadSketch(file('target'))).total, 7);
  },
);

test('saving replaces a file that a reader or other saves have open for a moment', async (t) => {
  const file = scratch(t);
  const reader = await open(file('a', 'old'));
  setTimeout(() => reader.close(), 500);
  await Promise.all([1, 2, 3].map(() => saveSketch(file('a'), sketch)));
  t.is((await loadSketch(file('a'))).total, 7);
  t.deepEqual(readdirSync(file()), ['a']);
});

test('loading believes no length, and stops reading an endless stream', async (t) => {
  const claiming = sketch.serialize();
  claiming.writeBigUInt64LE(2n ** 60n, 16);
  await t.throwsAsync(loadSketch(fixChecksums(claiming)), { code: 'ERR_SALSA_TRUNCATED' });
  function* endless(first) {
    for (yield first; ; ) yield Buffer.alloc(65_536);
  }
  await t.throwsAsync(loadSketch(Readable.from(endless(sketch.serialize()))), { code: 'ERR_SALSA_CORRUPT' });
  await t.throwsAsync(loadSketch(Readable.from(endless(Buffer.alloc(1)))), { code: 'ERR_SALSA_FORMAT' });
});

test("a failure to save names the caller's file", async (t) => {
  const path = scratch(t)('no/such');
  const error = await t.throwsAsync(saveSketch(path, sketch), { code: 'ENOENT' });
  t.deepEqual([error.path, error.message.includes(path), /\.tmp/.test(error.stack)], [path, true, false]);
});

(process.platform === 'win32' ? test.skip : test)(
  'saving follows links to a file that does not exist yet',
  async (t) => {
    const file = scratch(t);
    symlinkSync('second', file('first'));
    symlinkSync('target', file('second'));
    await saveSketch(file('first'), sketch);
    t.deepEqual(
      ['first', 'second', 'target'].map((name) => lstatSync(file(name)).isSymbolicLink()),
      [true, true, false],
    );
    t.is((await loadSketch(file('target'))).estimate('x'), 7);
    symlinkSync('loop', file('loop'));
    await t.throwsAsync(saveSketch(file('loop'), sketch), { code: 'ELOOP' });
  },
);
