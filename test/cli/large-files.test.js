// A capture of 256 MiB or more is decoded on a second thread. Its results must be those of a small one.

import { appendFileSync, statSync, truncateSync } from 'node:fs';
import test from 'ava';
import { PCAP_HEADER_BYTES } from '../../dist/captures/pcap.js';
import { pcap } from '../helpers/captures.js';
import { jsonLines, salsa, salsaJson, scratch } from '../helpers/cli.js';
import { ARP_FRAME, frameOf, inVxlan, ip, V4_FLOW, V6_FLOW } from '../helpers/frames.js';
import { EPOCH, OTHER_FLOW } from '../helpers/traffic.js';

const LARGEST_FRAME = 2 ** 24;
/** Their frames fill the ring between the threads several times over. */
const SECONDS = 30;
const IN_A_SECOND = 10_000;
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

/** 16 frames of zeros, which are skipped. They make the file large, or leave it small. */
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

/** Runs `top` on large files, and on small ones with the same packets. */
async function both(t, firstSeconds, flags, tail) {
  const results = [];
  for (const zeroBytes of [LARGEST_FRAME, 64]) {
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

test.serial('large files are counted as small ones are', async (t) => {
  const { reports } = await both(t, [0, 30], []);
  t.like(reports[0], { total: 2 * KEYED, skipped: 2 * EIGHTH + 32 });
});

test.serial("a large file's tunnels are noticed", async (t) => {
  const path = scratch(t)('large');
  writeCapture(path, 0, LARGEST_FRAME);
  t.regex((await salsa(['top', path])).stdout, /About 6[23]% of the packets are in tunnels/);
});

test.serial('large files, by bytes and inside tunnels', async (t) => {
  const { reports } = await both(t, [0], ['--bytes', '--inner', '--by', 'dst', '--where', 'dst=203.0.113.9']);
  // Their lengths rise from 202 to 351.
  t.like(reports[0].top, [{ count: 5 * EIGHTH * 276.5 }]);
});

for (const [name, firstSeconds] of [
  ['follow each other', [0, 30]],
  ['overlap', [0, 10]],
]) {
  test.serial(`windows of large files that ${name}`, async (t) => {
    const { reports } = await both(t, firstSeconds, ['--window', '10s']);
    t.deepEqual([reports.length, sumOf(reports, 'total')], [3 + firstSeconds[1] / 10, 2 * KEYED]);
  });
}

for (const flags of [[], ['--window', '10s']]) {
  test.serial(`a large file keeps what comes before its damage: top ${flags.join(' ')}`, async (t) => {
    const cut = await both(t, [0], flags, 'ee');
    t.deepEqual([cut.status, /cut off/.test(cut.stderr), sumOf(cut.reports, 'total')], [0, true, KEYED]);
    const damaged = await both(t, [0, 30], flags, 'ee'.repeat(16));
    t.deepEqual(
      [damaged.status, damaged.stderr.match(/claims/g).length, sumOf(damaged.reports, 'total')],
      [1, 2, 2 * KEYED],
    );
  });
}

test.serial('a large file of the shortest records loses none', async (t) => {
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
  appendZeroFrames(path, EPOCH, LARGEST_FRAME);
  t.like(await salsaJson(['top', path]), { total: count, skipped: count + 16, top: [{ count }] });
});

test.serial(
  'a thread that was started for a large file, and is not used, keeps no command from ending',
  async (t) => {
    const path = scratch(t)('large');
    writeCapture(path, 0, LARGEST_FRAME);
    t.is((await salsaJson(['top', path, path, '--jobs', '2'])).total, 2 * KEYED);
    t.is((await salsa(['top', path, '--no-such-flag'])).status, 2);
    t.is((await salsa(['top', path, '--help'])).status, 0);
  },
);
