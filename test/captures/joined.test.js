// Captures that were joined with `cat`, and captures of several interfaces that hold a packet twice.

import { setImmediate } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import test from 'ava';
import { FlowMonitor } from '../../dist/index.js';
import { inChunks, PCAP_MAGIC, pcap, pcapng, readAll } from '../helpers/captures.js';
import { salsa, salsaJson } from '../helpers/cli.js';
import {
  bytes,
  etherTypeOf,
  frameOf,
  ip,
  ipv4,
  u16,
  u32,
  V4_FLOW,
  V6_FLOW,
  zeros,
} from '../helpers/frames.js';
import { testWith } from '../helpers/shared.js';

const packets = (frame, count) => Array(count).fill({ frame, seconds: 1_800_000_000, ticks: 5n });
const FILES = {
  plain: pcap(packets(frameOf(V4_FLOW), 3)),
  'big-endian raw IP in nanoseconds': pcap(packets(ipv4({ ...V4_FLOW, sport: 1 }), 2), {
    bigEndian: true,
    linkType: 101,
    magic: PCAP_MAGIC.nanoseconds,
  }),
  modified: pcap(packets(frameOf({ ...V4_FLOW, sport: 2 }), 1), { magic: PCAP_MAGIC.modified }),
  empty: pcap([]),
  pcapng: pcapng(packets(frameOf({ ...V4_FLOW, sport: 3 }), 2)),
};

test('any two captures that are joined read as one after the other, in any chunks and in gzip', async (t) => {
  for (const [first, a] of Object.entries(FILES)) {
    for (const [second, b] of Object.entries(FILES)) {
      const expected = [...(await readAll(a)).packets, ...(await readAll(b)).packets];
      const joined = bytes(a, b);
      for (const source of [
        joined,
        inChunks(joined, [1]),
        inChunks(joined, [17]),
        bytes(gzipSync(a), gzipSync(b)),
      ])
        t.deepEqual(
          await readAll(source),
          { packets: expected, skipped: 0, error: undefined },
          `${first}, ${second}`,
        );
    }
  }
});

test('damage around a joint is reported, after all that can be read', async (t) => {
  const read = async (...parts) => {
    const { packets: found, error } = await readAll(bytes(...parts));
    return [found.length, error?.code];
  };
  t.deepEqual(await read(FILES.plain, zeros(32), FILES.plain), [6, 'ERR_SALSA_CORRUPT']);
  t.deepEqual(await read(FILES.plain, FILES.plain.subarray(0, 20)), [3, 'ERR_SALSA_TRUNCATED']);
  t.deepEqual(await read(FILES.plain, pcap([], { linkType: 999 })), [3, 'ERR_SALSA_LINK_TYPE']);
});

const cooked = {
  113: (flow, link) =>
    bytes(u16(link === 3 ? 4 : 0), '0001 0006', zeros(8), u16(etherTypeOf(flow)), ip(flow)),
  276: (flow, link) => bytes(u16(etherTypeOf(flow)), '0000', u32(link), '0001 00 06', zeros(8), ip(flow)),
};

/** Thirty packets, each on these interfaces. */
function captureOn(linkType, links, flowOf) {
  const frames = Array.from({ length: 30 }, (_, i) => links.map((link) => cooked[linkType](flowOf(i), link)));
  return pcap(
    frames.flat().map((frame, i) => ({ frame, seconds: 100, fraction: 10 * i })),
    { linkType },
  );
}

async function warns(capture) {
  const reasons = [];
  const monitor = new FlowMonitor({ clock: 'packet' }).on('warning', ({ reason }) => reasons.push(reason));
  await monitor.addCapture(capture);
  await setImmediate();
  monitor.close();
  return reasons.join() === 'duplicates';
}

test('packets that appear on several interfaces get a warning, and others do not', async (t) => {
  for (const linkType of [113, 276]) {
    for (const flow of [V4_FLOW, V6_FLOW]) {
      const varied = (sport) => ({ ...flow, sport });
      t.true(await warns(captureOn(linkType, [2, 3], varied)), 'on two interfaces');
      t.false(await warns(captureOn(linkType, [2], varied)), 'on one');
      t.false(await warns(captureOn(linkType, [2], () => flow)), 'one packet, sent again and again');
    }
  }
  t.true(
    await warns(captureOn(113, [2, 2], (sport) => ({ ...V4_FLOW, sport }))),
    'with no sign of the interface',
  );
});

test('the command warns of them too, and counts every copy', async (t) => {
  const input = captureOn(276, [2, 3], (sport) => ({ ...V4_FLOW, sport }));
  for (const flags of [['top'], ['top', '--inner', '--window', '1h'], ['stats']]) {
    const { stdout, stderr } = await salsa([...flags, '-', '--format', 'json'], { input });
    t.deepEqual(
      [JSON.parse(stdout).total, stderr.match(/several interfaces/g)?.length],
      [60, 1],
      flags.join(' '),
    );
  }
});

testWith('cases/input', 'the joined and the doubled capture of the shared cases', async (t, folder) => {
  const joined = await salsaJson(['top', `${folder}/concat.pcap`, '--by', 'src']);
  t.like(joined.top, [
    { key: '192.0.2.2', count: 30 },
    { key: '192.0.2.1', count: 10 },
  ]);
  t.is(Date.parse(joined.end) - Date.parse(joined.start), 1290);
  const { stdout, stderr } = await salsa(['top', `${folder}/anydup.pcap`, '--by', 'src', '--format', 'csv']);
  t.regex(stdout + stderr, /192\.0\.2\.70,20,.*several interfaces/s);
});
