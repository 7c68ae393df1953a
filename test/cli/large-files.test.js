// Captures of many chunks. However one is read, its results must be the same.

import { appendFileSync, readFileSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import test from 'ava';
import { PCAP_HEADER_BYTES } from '../../dist/captures/pcap.js';
import { pcap } from '../helpers/captures.js';
import { jsonLines, salsa, salsaJson, scratch } from '../helpers/cli.js';
import { ARP_FRAME, frameOf, inVxlan, ip, V4_FLOW, V6_FLOW } from '../helpers/frames.js';
import { EPOCH, OTHER_FLOW } from '../helpers/traffic.js';

/** Longer than a chunk. */
const LARGE_FRAME = 1_100_000;
const SECONDS = 30;
const IN_A_SECOND = 2000;
const TUNNELLED = inVxlan(frameOf(OTHER_FLOW));

/** Each second has flows and lengths of its own, so frames that were overwritten would show. */
function secondOf(second) {
  const frames = [V4_FLOW, V6_FLOW].map((flow) => frameOf({ ...flow, sport: second + 1 }));
  const some = [...frames, ...Array(5).fill(TUNNELLED), ARP_FRAME].map((frame, i) => ({
    frame,
    wireLength: 200 + 5 * second + i,
    seconds: EPOCH + second,
    fraction: 1000 * i,
  }));
  const records = pcap(some).subarray(PCAP_HEADER_BYTES);
  return Buffer.alloc((records.length * IN_A_SECOND) / some.length, records);
}

/** 16 frames of zeros, which are skipped. Large ones move the ends of the chunks. */
function appendZeroFrames(path, seconds, zeroBytes) {
  for (let i = 0; i < 16; i++) {
    appendFileSync(path, Uint32Array.of(seconds, 0, zeroBytes, zeroBytes));
    truncateSync(path, statSync(path).size + zeroBytes);
  }
}

function writeCapture(path, firstSecond, zeroBytes, tail = '') {
  const seconds = Array.from({ length: SECONDS }, (_, i) => secondOf(firstSecond + i));
  appendFileSync(path, Buffer.concat([pcap([]), ...seconds]));
  appendZeroFrames(path, EPOCH + firstSecond + SECONDS - 1, zeroBytes);
  appendFileSync(path, Buffer.from(tail, 'hex'));
}

/** Runs `top` on files with large frames, and on files with small ones in their place. */
async function both(t, firstSeconds, flags, tail) {
  const results = [];
  for (const zeroBytes of [LARGE_FRAME, 64]) {
    const file = scratch(t);
    const names = firstSeconds.map((first) => `from-${first}`);
    for (const [i, name] of names.entries()) writeCapture(file(name), firstSeconds[i], zeroBytes, tail);
    const { status, stdout, stderr } = await salsa(
      ['top', ...names, '-n', '200', '--format', 'json', ...flags],
      {
        cwd: file(),
      },
    );
    results.push({ status, reports: jsonLines(stdout), stderr: stderr.replace(/byte \d+/g, 'byte') });
  }
  const [large, small] = results;
  t.deepEqual(large, small);
  return large;
}

const sumOf = (reports, field) => reports.reduce((sum, report) => sum + report[field], 0);
const EIGHTH = (SECONDS * IN_A_SECOND) / 8;
const KEYED = 7 * EIGHTH;

test('large files are counted as small ones are', async (t) => {
  const { reports } = await both(t, [0, 30], []);
  t.like(reports[0], { total: 2 * KEYED, skipped: 2 * EIGHTH + 32 });
});

test("a large file's tunnels are noticed", async (t) => {
  const path = scratch(t)('large');
  writeCapture(path, 0, LARGE_FRAME);
  t.regex((await salsa(['top', path])).stdout, /About 6[23]% of the packets are in tunnels/);
});

test('large files, by bytes and inside tunnels', async (t) => {
  const { reports } = await both(t, [0], ['--bytes', '--inner', '--by', 'dst', '--where', 'dst=203.0.113.9']);
  // Their lengths rise from 202 to 351.
  t.like(reports[0].top, [{ count: 5 * EIGHTH * 276.5 }]);
});

for (const [name, firstSeconds] of [
  ['follow each other', [0, 30]],
  ['overlap', [0, 10]],
]) {
  test(`windows of large files that ${name}`, async (t) => {
    const { reports } = await both(t, firstSeconds, ['--window', '10s']);
    t.deepEqual([reports.length, sumOf(reports, 'total')], [3 + firstSeconds[1] / 10, 2 * KEYED]);
  });
}

for (const flags of [[], ['--window', '10s']]) {
  test(`a large file keeps what comes before its damage: top ${flags.join(' ')}`, async (t) => {
    const cut = await both(t, [0], flags, 'ee');
    t.deepEqual([cut.status, /cut off/.test(cut.stderr), sumOf(cut.reports, 'total')], [0, true, KEYED]);
    const damaged = await both(t, [0, 30], flags, 'ee'.repeat(16));
    t.deepEqual(
      [damaged.status, damaged.stderr.match(/claims/g).length, sumOf(damaged.reports, 'total')],
      [1, 2, 2 * KEYED],
    );
  });
}

test('a large file of the shortest records loses none', async (t) => {
  const path = scratch(t)('large');
  const RAW_IP = 101;
  const count = 200_000;
  const runOf = (frame) => {
    const record = pcap([{ frame, seconds: EPOCH }]).subarray(PCAP_HEADER_BYTES);
    return Buffer.alloc(count * record.length, record);
  };
  const header = ip({ ...V4_FLOW, proto: 1 }).subarray(0, 20);
  appendFileSync(
    path,
    Buffer.concat([pcap([], { linkType: RAW_IP }), runOf(Buffer.alloc(0)), runOf(header)]),
  );
  appendZeroFrames(path, EPOCH, LARGE_FRAME);
  t.like(await salsaJson(['top', path]), { total: count, skipped: count + 16, top: [{ count }] });
});

test('a file, a pipe and gzip save the very same sketch, where the order of updates matters', async (t) => {
  const file = scratch(t);
  const flowAt = (i) => ({ ...(i % 5 === 0 ? V6_FLOW : V4_FLOW), sport: (i * i) % 4999 });
  const records = pcap(Array.from({ length: 5000 }, (_, i) => frameOf(flowAt(i)))).subarray(
    PCAP_HEADER_BYTES,
  );
  const capture = Buffer.concat([pcap([]), ...Array(8).fill(records)]);
  writeFileSync(file('plain'), capture);
  writeFileSync(file('gzip'), gzipSync(capture));
  const saved = async (name) => {
    const path = file(`${name}.salsa`);
    const options = { cwd: file(), input: name === '-' ? capture : '' };
    t.is((await salsaJson(['top', name, '--memory', '4KiB', '--save', path], options)).total, 40_000);
    return readFileSync(path).toString('hex');
  };
  t.is(new Set(await Promise.all(['plain', 'gzip', '-'].map(saved))).size, 1);
});
