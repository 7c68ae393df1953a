// `addCapture` counts in batches, and must give just what counting packet by packet gives.

import { writeFileSync } from 'node:fs';
import { Readable } from 'node:stream';
import { gzipSync } from 'node:zlib';
import test from 'ava';
import { CountMinSketch, FlowMonitor } from '../../dist/index.js';
import { inChunks, pcap } from '../helpers/captures.js';
import { scratch } from '../helpers/cli.js';
import { ARP_FRAME, ethernet, frameOf, inVxlan, ip, mpls, V4_FLOW, V6_FLOW } from '../helpers/frames.js';
import { captureAt, EPOCH, OTHER_FLOW, packetAt, steady } from '../helpers/traffic.js';

/** Far more flows than the sketch and its list have room for, so the order of updates shows in the result. */
const MIXED = Array.from({ length: 6000 }, (_, i) => {
  const flow = {
    ...(i % 5 === 0 ? V6_FLOW : V4_FLOW),
    sport: (i * i) % 701,
    dport: i % 3,
    proto: i % 4 ? 17 : 6,
  };
  const odd = [ARP_FRAME, inVxlan(frameOf(flow)), ethernet(0x8847, mpls(1, ip(flow)))][i % 23];
  return { ...packetAt(i), frame: odd ?? frameOf(flow), wireLength: 200 + (i % 1300) };
});

async function windowsOf(options, feed) {
  const sketch = { width: 64, topK: 8, merge: 'max' };
  const monitor = new FlowMonitor({ window: '2s', clock: 'packet', grace: Infinity, sketch, ...options });
  const windows = [];
  monitor.on('window', ({ id, sketch, ...rest }) =>
    windows.push({ ...rest, stored: sketch.serialize().toString('hex') }),
  );
  await feed(monitor);
  monitor.close();
  return windows;
}

for (const options of [
  {},
  { weight: 'bytes', inner: true },
  { by: 'sport', where: 'proto=udp' },
  { by: 'dst/24,sport', where: 'dport!=1', weight: 'bytes', lateness: '1s' },
  { by: 'conversation' },
]) {
  test(`in any chunks, a capture gives the very sketches of addPacket: ${JSON.stringify(options)}`, async (t) => {
    const expected = await windowsOf(options, (monitor) => {
      for (const [i, { frame, wireLength }] of MIXED.entries())
        monitor.addPacket(frame, 1, wireLength, 1000 * EPOCH + i);
    });
    t.is(expected.length, 3);
    const file = pcap(MIXED);
    for (const source of [file, gzipSync(file), inChunks(file, [977, 31, 40_000]), [file]]) {
      t.deepEqual(await windowsOf(options, (monitor) => monitor.addCapture(source)), expected);
    }
  });
}

test("a subclass's own add() sees every packet of a capture", async (t) => {
  let calls = 0;
  class Counting extends CountMinSketch {
    add(key, weight) {
      calls++;
      super.add(key, weight);
    }
  }
  const windows = await windowsOf({ sketch: () => new Counting() }, (monitor) =>
    monitor.addCapture(pcap(MIXED)),
  );
  t.is(
    calls,
    windows.reduce((sum, { packets }) => sum + packets, 0),
  );
  t.true(calls > 5000);
});

test('a listener that closes the monitor stops the capture at the packet that ended the window', async (t) => {
  const stream = Readable.from([captureAt(steady(0, 5000, 1)), Buffer.alloc(99)]);
  const windows = await windowsOf({}, (monitor) =>
    monitor.once('window', () => monitor.close()).addCapture(stream),
  );
  t.deepEqual(
    windows.map(({ packets }) => packets),
    [2000, 1],
  );
  t.true(stream.destroyed);
});

const summary = (windows) => windows.map(({ start, packets, late }) => [start - 1000 * EPOCH, packets, late]);

test('several captures are read in order of time, whatever their kinds and their order', async (t) => {
  const path = scratch(t)('tap.pcap.gz');
  writeFileSync(path, gzipSync(captureAt(steady(0, 600, 10))));
  const sources = () => [
    captureAt(steady(6000, 200, 10)),
    path,
    Readable.from([captureAt(steady(2005, 400, 10), OTHER_FLOW)]),
  ];
  for (const given of [sources(), sources().reverse()]) {
    t.deepEqual(summary(await windowsOf({}, (monitor) => monitor.addCapture(given))), [
      [0, 200, 0],
      [2000, 400, 0],
      [4000, 400, 0],
      [6000, 200, 0],
    ]);
  }
  t.deepEqual(await windowsOf({}, (monitor) => monitor.addCapture([])), []);
});

test('damage in one of several captures costs only the rest of that one, and the error names it', async (t) => {
  const cut = captureAt(steady(0, 100, 10)).subarray(0, -1);
  const windows = await windowsOf({}, (monitor) =>
    t.throwsAsync(monitor.addCapture([captureAt(steady(0, 400, 10)), cut]), {
      code: 'ERR_SALSA_TRUNCATED',
      message: /^source\[1\]: The capture is cut off/,
    }),
  );
  t.deepEqual(summary(windows), [
    [0, 299, 0],
    [2000, 200, 0],
  ]);
});

test('a missing file or a wrong type among several is refused before any is counted', async (t) => {
  const windows = await windowsOf({}, async (monitor) => {
    await t.throwsAsync(monitor.addCapture([pcap(MIXED), scratch(t)('missing')]), { code: 'ENOENT' });
    await t.throwsAsync(monitor.addCapture([pcap(MIXED), 7]), {
      instanceOf: TypeError,
      message: /source\[1\]/,
    });
  });
  t.deepEqual(windows, []);
});

test('frames that wait to be counted show in every reading, and keep their order among records', async (t) => {
  // With a function for its sketches, a monitor counts each frame at once.
  const [waiting, atOnce] = await Promise.all(
    [{ width: 64, topK: 8, merge: 'max' }, () => new CountMinSketch({ width: 64, topK: 8 })].map(
      async (sketch) => {
        const readings = [];
        const windows = await windowsOf({ sketch, lateness: 300, weight: 'bytes' }, (monitor) => {
          for (const [i, { frame, wireLength }] of MIXED.entries()) {
            const time = 1000 * EPOCH + i - ([250, 900, 3e6][i % 211] ?? 0);
            monitor.addPacket(frame, 1, wireLength, time);
            if (i % 701 === 0) monitor.addFlow({ ...OTHER_FLOW, bytes: 700 }, time);
            if (i % 307 === 0) readings.push(monitor.current().sketch.total, monitor.last(2).packets);
          }
        });
        return { readings, windows };
      },
    ),
  );
  t.deepEqual(waiting, atOnce);
  t.true(waiting.windows.some(({ late }) => late > 0));
});

test("a sketch from the user's function has each frame as soon as it is added", (t) => {
  let sketch;
  const monitor = new FlowMonitor({
    clock: 'packet',
    sketch: () => (sketch = new CountMinSketch({ width: 64 })),
  });
  monitor.addPacket(frameOf(V4_FLOW), 1, 100, 0);
  t.is(sketch.total, 1);
  monitor.close();
});
