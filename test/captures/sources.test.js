import { existsSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { PassThrough, Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { setTimeout } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import { constants, gunzipSync, gzipSync } from 'node:zlib';
import test from 'ava';
import { readCapture } from '../../dist/captures/read-capture.js';
import { CHUNK_BYTES, peek, readBytes } from '../../dist/captures/source.js';
import { inChunks, pcap } from '../helpers/captures.js';
import { bytes, frameOf, V4_FLOW, zeros } from '../helpers/frames.js';

const TEXT = Buffer.from(Array.from({ length: 100_000 }, (_, i) => i * i).join('\n'));
const GZIPPED = gzipSync(TEXT);
const CAPTURE = pcap([frameOf(V4_FLOW)]);

function save(t, content) {
  const folder = mkdtempSync(join(tmpdir(), 'salsa-source-'));
  t.teardown(() => rmSync(folder, { recursive: true }));
  writeFileSync(join(folder, 'input'), content);
  return join(folder, 'input');
}

/** The bytes that come before an error with the given code. */
async function bytesBefore(t, chunks, code) {
  const seen = [];
  const read = async () => {
    for await (const chunk of chunks) seen.push(chunk);
  };
  await t.throwsAsync(read, { code });
  return Buffer.concat(seen);
}

for (const [name, content] of Object.entries({ plain: TEXT, gzipped: GZIPPED })) {
  test(`every kind of source gives the same ${name} bytes, and progress in raw bytes`, async (t) => {
    const path = save(t, content);
    const streams = [
      Readable.from([content.subarray(0, 1), content.subarray(1)]),
      new Blob([content]).stream(),
    ];
    for (const source of [path, pathToFileURL(path), new Uint8Array(content), ...streams]) {
      const progress = [];
      t.true(TEXT.equals(await buffer(readBytes(source, { onProgress: (n) => progress.push(n) }))));
      t.is(progress.at(-1), content.length);
    }
  });
}

test('reused chunks stay intact until the next is asked for', async (t) => {
  const copies = [];
  const memory = new Set();
  const text = Buffer.alloc(4 * CHUNK_BYTES, TEXT);
  for await (const chunk of readBytes(save(t, text), { reuse: true })) {
    await setTimeout(5); // time for the read ahead to land
    copies.push(Buffer.from(chunk));
    memory.add(chunk.buffer);
  }
  t.true(text.equals(Buffer.concat(copies)));
  t.true(memory.size < copies.length);
});

test('gzip may have several members and padding, split anywhere', async (t) => {
  const file = bytes(gzipSync('one '), gzipSync(''), gzipSync('two'), zeros(9));
  for (let size = 1; size <= file.length; size++) {
    t.is(String(await buffer(readBytes(inChunks(file, [size])))), 'one two');
  }
});

test('a member after padding is not silently dropped', async (t) => {
  const file = bytes(gzipSync('one'), zeros(3), gzipSync('two'));
  for (let size = 1; size <= file.length; size++) {
    t.is(String(await bytesBefore(t, readBytes(inChunks(file, [size])), 'ERR_SALSA_CORRUPT')), 'one');
  }
});

test('cut gzip gives all that can be inflated, and then an error', async (t) => {
  for (const end of [2, 11, 500, 300_000, GZIPPED.length - 1]) {
    const cut = GZIPPED.subarray(0, end);
    const expected = gunzipSync(cut, { finishFlush: constants.Z_SYNC_FLUSH });
    t.true(expected.equals(await bytesBefore(t, readBytes(cut), 'ERR_SALSA_TRUNCATED')));
  }
});

test('a wrong checksum, or rubbish after gzip, is damage', async (t) => {
  for (const file of [Buffer.from(GZIPPED).fill(0, GZIPPED.length - 8), bytes(GZIPPED, 'abcdef')]) {
    const seen = await bytesBefore(t, readBytes(file), 'ERR_SALSA_CORRUPT');
    t.true(seen.length > 0 && seen.equals(TEXT.subarray(0, seen.length)));
  }
});

test.serial('a gzip bomb is inflated no faster than it is consumed', async (t) => {
  const member = gzipSync(zeros(2 ** 22));
  const chunks = readBytes(Buffer.alloc(60 * member.length, member));
  const before = process.memoryUsage().arrayBuffers;
  await chunks.next();
  await setTimeout(200);
  t.true(process.memoryUsage().arrayBuffers - before < 2 ** 22);
  await chunks.return();
});

test('packets on a live pipe come at once, and stopping closes the pipe', async (t) => {
  for (const content of [CAPTURE, gzipSync(CAPTURE, { finishFlush: constants.Z_SYNC_FLUSH })]) {
    const pipe = new PassThrough();
    pipe.write(content);
    for await (const { count } of readCapture(pipe)) {
      t.is(count, 1);
      break;
    }
    t.true(pipe.destroyed);
  }
});

(existsSync('/dev/fd') ? test.serial : test.skip)('stopping or failing closes the file', async (t) => {
  const path = save(t, GZIPPED);
  const openFiles = () => readdirSync('/dev/fd').length;
  const before = openFiles();
  const chunks = readBytes(path);
  await chunks.next();
  t.is(openFiles(), before + 1);
  await chunks.return();
  await t.throwsAsync(readCapture(path).next(), { code: 'ERR_SALSA_FORMAT' });
  t.is(openFiles(), before);
});

test('a wrong source or option is refused, and a missing file is the error of the system', async (t) => {
  for (const source of [undefined, null, 7, [CAPTURE]]) {
    t.throws(() => readCapture(source), { instanceOf: TypeError, code: 'ERR_SALSA_TYPE' });
  }
  t.throws(() => readBytes(TEXT, { progress() {} }), { code: 'ERR_SALSA_OPTION' });
  await t.throwsAsync(readCapture(Readable.from(['text'])).next(), { code: 'ERR_SALSA_TYPE' });
  await t.throwsAsync(readCapture('-').next(), { code: 'ENOENT' });
});

test('peek shows the head and replays everything', async (t) => {
  for (const length of [0, 3, 10, 50]) {
    const content = TEXT.subarray(0, length);
    const { head, chunks } = await peek(inChunks(content, [4]), 10);
    t.deepEqual(head, content.subarray(0, 10));
    const seen = [];
    for await (const chunk of chunks) seen.push(...chunk);
    t.deepEqual(seen, [...content]);
  }
});

test('peek keeps a failure until the bytes before it are replayed', async (t) => {
  const { head, chunks } = await peek(readBytes(gzipSync('abc').subarray(0, -1)), 10);
  t.is(String(head), 'abc');
  t.is(String(await bytesBefore(t, chunks, 'ERR_SALSA_TRUNCATED')), 'abc');
});

test('a peeked stream can be closed unread', async (t) => {
  const stream = Readable.from([TEXT, TEXT]);
  await (await peek(stream, 4)).chunks.return();
  t.true(stream.destroyed);
});

test('gzip headers may have every optional field, and all that precedes junk is read', async (t) => {
  const member = gzipSync('one');
  const file = bytes(
    '1f8b 08 1e',
    zeros(6),
    '0300 000102',
    '616200',
    '6300',
    '0000',
    member.subarray(10),
    'abcdef',
  );
  for (let size = 1; size <= file.length; size++) {
    t.is(String(await bytesBefore(t, readBytes(inChunks(file, [size])), 'ERR_SALSA_CORRUPT')), 'one');
  }
});
