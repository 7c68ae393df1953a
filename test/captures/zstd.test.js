// zstd input. It goes through node:zlib or through WebAssembly, whichever this Node has.

import { execFileSync, spawnSync } from 'node:child_process';
import zlib from 'node:zlib';
import test from 'ava';
import { readBytes } from '../../dist/captures/source.js';
import { CountMinSketch, loadSketch } from '../../dist/index.js';
import { inChunks, pcap, readAll } from '../helpers/captures.js';
import { salsa, salsaJson, script } from '../helpers/cli.js';
import { bytes, frameOf, V4_FLOW, zeros } from '../helpers/frames.js';
import { COMPRESSED_PCAP, skippableFrame, zstdFrame } from '../helpers/zstd.js';

const withZstd = spawnSync('zstd', ['--version']).status === 0 ? test : test.skip;
const capture = (packets) =>
  pcap(Array.from({ length: packets }, (_, i) => frameOf({ ...V4_FLOW, sport: i })));
const SMALL = capture(10);
const codeAndCount = async (input) => {
  const { error, packets } = await readAll(input);
  return [error?.code, packets.length];
};

test('frames, skippable frames and padding, in any chunks', async (t) => {
  const input = bytes(
    skippableFrame(zeros(9)),
    zstdFrame([SMALL.subarray(0, 7), bytes(), SMALL.subarray(7, 100)]),
    zstdFrame([bytes()]),
    skippableFrame(bytes()),
    zstdFrame([SMALL.subarray(100)]),
    zeros(5),
  );
  for (const size of [1, 3, 50, 9999])
    t.deepEqual(await readAll(inChunks(input, [size])), await readAll(SMALL));
  t.deepEqual(await codeAndCount(COMPRESSED_PCAP), [undefined, 5]);
});

withZstd('what the zstd command writes is read byte for byte, by several readers at once', async (t) => {
  const input = capture(20_000);
  const read = async (flags) => {
    const chunks = [];
    const compressed = execFileSync('zstd', flags, { input });
    for await (const chunk of readBytes(inChunks(compressed, [4099]))) chunks.push(chunk);
    t.true(Buffer.concat(chunks).equals(input), String(flags));
  };
  const sized = `--stream-size=${input.length}`;
  await Promise.all([['-1'], ['-9', '--no-check'], ['--long=27'], [sized]].map(read));
});

test('a frame for each packet is decoded in runs, and damage in a run is found', async (t) => {
  const input = capture(3000);
  const recordBytes = (input.length - 24) / 3000;
  const frames = Array.from({ length: 3000 }, (_, i) =>
    zstdFrame([input.subarray(i === 0 ? 0 : 24 + i * recordBytes, 24 + (i + 1) * recordBytes)]),
  );
  const chunks = [];
  for await (const chunk of readBytes(Buffer.concat(frames))) chunks.push(chunk);
  t.true(Buffer.concat(chunks).equals(input));
  t.true(chunks.length < 10, `${chunks.length} chunks`);
  const wrongChecksum = bytes(COMPRESSED_PCAP.subarray(0, -4), zeros(4));
  const { error, packets } = await readAll(Buffer.concat([...frames, wrongChecksum, frames[1]]));
  t.deepEqual([error.code, packets.length], ['ERR_SALSA_CORRUPT', 3000]);
  const swollen = Array(50).fill(zstdFrame([{ repeat: 65, times: 100_000 }]));
  let length = 0;
  for await (const chunk of readBytes(Buffer.concat(swollen))) length += chunk.length;
  t.is(length, 5_000_000);
});

('createZstdDecompress' in zlib ? test : test.skip)(
  'one stream of node:zlib serves all frames',
  async (t) => {
    const { stdout } = await script(
      `import zlib from 'node:zlib';
     import { readCapture } from 'salsa-sketch';
     const { createZstdDecompress } = zlib;
     let [streams, packets] = [0, 0];
     Object.defineProperty(zlib, 'createZstdDecompress', { value: (options) => ++streams && createZstdDecompress(options) });
     for await (const { count } of readCapture(process.stdin)) packets += count;
     console.log(streams, packets);`,
      { input: Buffer.concat(Array(12).fill(zstdFrame([SMALL, bytes()], { windowLog: 27 }))) },
    );
    t.is(stdout, '1 120\n');
  },
);

test('a cut anywhere is reported, after the packets before it', async (t) => {
  const input = bytes(zstdFrame([SMALL]), skippableFrame(zeros(3)));
  const frameEnd = input.length - 11;
  for (let length = 4; length < input.length; length++) {
    const whole = Math.floor((Math.min(length, frameEnd) - 9 - 24) / ((SMALL.length - 24) / 10));
    const code = length === frameEnd ? undefined : 'ERR_SALSA_TRUNCATED';
    t.deepEqual(await codeAndCount(input.subarray(0, length)), [code, Math.max(whole, 0)], `at ${length}`);
  }
  t.deepEqual(await codeAndCount(COMPRESSED_PCAP.subarray(0, -1)), ['ERR_SALSA_TRUNCATED', 5]);
});

test('no damaged byte passes for other packets', async (t) => {
  const right = await readAll(COMPRESSED_PCAP);
  for (let at = 0; at < COMPRESSED_PCAP.length; at++) {
    const found = await readAll(COMPRESSED_PCAP.map((byte, i) => (i === at ? byte ^ 0x10 : byte)));
    if (found.error === undefined) t.deepEqual(found, right, `at ${at}`);
  }
  const { error, packets } = await readAll(bytes(COMPRESSED_PCAP.subarray(0, -4), zeros(4)));
  t.deepEqual([error.code, packets.length], ['ERR_SALSA_CORRUPT', 5]);
  t.regex(error.message, /zstd data is damaged.*checksum/);
  t.deepEqual(await codeAndCount(bytes(COMPRESSED_PCAP, 'ff')), ['ERR_SALSA_CORRUPT', 5]);
});

test('too large a window, and a dictionary, are refused with the pipe to type', async (t) => {
  t.deepEqual(await codeAndCount(zstdFrame([SMALL], { windowLog: 27 })), [undefined, 10]);
  const { error } = await readAll(zstdFrame([SMALL], { windowLog: 28 }));
  t.is(error.code, 'ERR_SALSA_LIMIT');
  t.regex(error.message, /256 MiB, and the limit is 128 MiB.*zstd -dc --long=31 FILE \|/);
  t.regex((await readAll(bytes('28b52ffd 01 38 07 010000'))).error.message, /dictionary.*zstd -dc -D/);
});

test('a bomb comes in small pieces, and readers that leave give their windows back', async (t) => {
  const bomb = zstdFrame(Array(80_000).fill({ repeat: 65, times: 2 ** 17 }), { windowLog: 27 }); // 10 GB
  for (let reader = 0; reader < 40; reader++) {
    let pieces = 0;
    for await (const chunk of readBytes(bomb)) {
      t.true(chunk.length <= 2 ** 17 && chunk.at(-1) === 65);
      if (++pieces === 3) break;
    }
  }
});

test('text and stored sketches, and other bytes after the end', async (t) => {
  const text = zstdFrame([Buffer.from('a\nb\na\n')]);
  t.like((await salsaJson(['top', '-'], { input: text })).top, [{ key: 'a', count: 2 }, { key: 'b' }]);
  const { status, stderr } = await salsa(['top', '-'], { input: bytes(text, 'ffff') });
  t.deepEqual([status, /other bytes after the zstd data/.test(stderr)], [0, true]);
  const sketch = new CountMinSketch({ memory: '16k' });
  sketch.add('a', 7);
  t.is((await loadSketch(zstdFrame([sketch.serialize()]))).estimate('a'), 7);
});

test('a program that uses zstddec itself can read zstd too', async (t) => {
  const { stdout } = await script(
    `import { ZSTDDecoder } from 'zstddec/stream';
     import { readCapture } from 'salsa-sketch';
     await new ZSTDDecoder().init();
     for await (const { count } of readCapture(process.stdin)) console.log(count);`,
    { input: zstdFrame([SMALL]) },
  );
  t.is(stdout, '10\n');
});
