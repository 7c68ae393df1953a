import test from 'ava';
import { ConservativeSketch, FlowMonitor, flowKey } from '../../dist/index.js';
import { script, until } from '../helpers/cli.js';
import { ARP_FRAME, frameOf, ip, V4_FLOW, V6_FLOW } from '../helpers/frames.js';

const [V4, V6] = [frameOf(V4_FLOW), frameOf(V6_FLOW)];

function watch(t, options) {
  const monitor = new FlowMonitor({ sketch: { width: 1024 }, ...options });
  const windows = [];
  monitor.on('window', (window) => windows.push(window));
  t.teardown(() => monitor.close());
  return { monitor, windows };
}

const replay = (t, options) => watch(t, { clock: 'packet', grace: Number.POSITIVE_INFINITY, ...options });
const outline = (windows) => windows.map(({ start, end, packets }) => [start, end, packets]);

test('windows are aligned to the packet clock, and hand over their sketch and top flows', (t) => {
  const { monitor, windows } = replay(t, { window: '10s' });
  for (const time of [12_345, 15_000, 19_999.9]) monitor.addPacket(V4, 1, 1500, time);
  monitor.addPacket(V6, 1, undefined, 19_000);
  monitor.addPacket(ARP_FRAME, 1, 60, 19_000);
  t.is(windows.length, 0);
  monitor.addPacket(V6, 1, 100, 20_000);
  monitor.addPacket(V6, 1, 100, 1e12);
  monitor.close();
  t.deepEqual(outline(windows), [
    [10_000, 20_000, 4],
    [20_000, 30_000, 1],
    [1e12, 1e12 + 10_000, 1],
  ]);
  const [{ top, sketch, bytes, skipped }] = windows;
  t.deepEqual(top, [
    { ...V4_FLOW, count: 3 },
    { ...V6_FLOW, count: 1 },
  ]);
  t.deepEqual(
    [bytes, skipped, sketch.skipped, sketch.estimate(flowKey(V4_FLOW))],
    [4500 + V6.length, 1, 1, 3],
  );
  t.deepEqual([sketch.meaning, sketch.options.merge], [{ keys: 'flow', weights: 'packets' }, 'sum']);
  t.is(new Set(windows.map(({ id }) => id)).size, 3);
});

for (const by of ['src', 'dst']) {
  test(`frames and flow records add up by ${by}, in bytes`, (t) => {
    const { monitor } = replay(t, { by, weight: 'bytes' });
    monitor.addPacket(V4, 'ETHERNET', 1000, 0);
    monitor.addPacket(ip(V6_FLOW), 'RAW', 70, 0);
    monitor.addFlow({ ...V4_FLOW, sport: 1, packets: 5, bytes: 2 ** 40 }, 0);
    monitor.addFlow({ [by]: V6_FLOW[by].toUpperCase(), bytes: 30 }, 0);
    const { top, packets } = monitor.current();
    t.deepEqual(top, [
      { key: V4_FLOW[by], count: 2 ** 40 + 1000 },
      { key: V6_FLOW[by], count: 100 },
    ]);
    t.is(packets, 8);
  });
}

test('one Buffer may serve for every frame', (t) => {
  const { monitor } = replay(t);
  const buffer = Buffer.alloc(200);
  for (const frame of [V4, V6, V4]) {
    monitor.addPacket(buffer.subarray(0, frame.copy(buffer)), 'ETHERNET', undefined, 0);
    buffer.fill(0xff);
  }
  t.deepEqual(monitor.current().top, [
    { ...V4_FLOW, count: 2 },
    { ...V6_FLOW, count: 1 },
  ]);
});

test('a late packet counts in the open window, and a step of the clock starts afresh', (t) => {
  const { monitor, windows } = replay(t, { window: 1000 });
  for (const time of [500_000, 501_000, 500_999, 9e11, 502_000, 502_001]) monitor.addFlow(V4_FLOW, time);
  monitor.close();
  t.deepEqual(
    windows.map(({ start, packets, late }) => [start, packets, late]),
    [
      [500_000, 1, 0],
      [501_000, 2, 1],
      [9e11, 1, 0],
      [502_000, 2, 0],
    ],
  );
});

test('last(n) answers for a stretch of time, whatever became of the sketches that were handed over', (t) => {
  const { monitor } = replay(t, { window: 1000, history: 3 });
  t.is(monitor.last(3).packets, 0);
  monitor.on('window', ({ sketch }) => sketch.dispose());
  for (const second of [1, 2, 3, 5, 6]) monitor.addFlow({ ...V4_FLOW, packets: 10 ** second }, 1000 * second);
  t.deepEqual(outline([1, 2, 3].map((n) => monitor.last(n))), [
    [5000, 6000, 100_000],
    [4000, 6000, 100_000],
    [3000, 6000, 101_000],
  ]);
  t.deepEqual(monitor.last(3).top, [{ ...V4_FLOW, count: 101_000 }]);
  t.throws(() => monitor.last(4), { name: 'RangeError', message: /history, 3/ });
});

test('the wall clock closes windows while idle', async (t) => {
  const { monitor, windows } = watch(t, { window: '20ms' });
  monitor.addPacket(V4, 1);
  await until(() => windows.length >= 4);
  t.true(windows.every(({ start, end }) => start % 20 === 0 && end === start + 20));
  t.is(
    windows.reduce((sum, { packets }) => sum + packets, 0),
    1,
  );
});

test('the wall clock closes windows when no timer gets to run', (t) => {
  const { monitor, windows } = watch(t, { window: '10ms' });
  let sent = 0;
  for (; windows.length < 3; sent++) monitor.addPacket(V4, 1);
  for (const later = Date.now() + 25; Date.now() < later; );
  monitor.addPacket(V6, 1);
  monitor.close();
  t.deepEqual(windows.at(-1).top, [{ ...V6_FLOW, count: 1 }]);
  t.is(
    windows.reduce((sum, { sketch }) => sum + sketch.total, 0),
    sent + 1,
  );
});

test('the packet clock closes an idle window, and a straggler is not lost', async (t) => {
  const { monitor, windows } = watch(t, { window: 50, clock: 'packet', grace: 20 });
  monitor.addFlow(V4_FLOW, 1010);
  await until(() => windows.length === 1);
  t.is(monitor.current(), undefined);
  monitor.addFlow(V4_FLOW, 1020);
  await until(() => windows.length === 2);
  t.deepEqual(
    [outline(windows), windows[1].late],
    [
      [
        [1000, 1050, 1],
        [1050, 1100, 1],
      ],
      1,
    ],
  );
});

test('a listener that throws, or adds packets itself, loses nothing', (t) => {
  const { monitor } = replay(t, { window: 1000 });
  monitor.once('window', () => {
    monitor.addPacket(V6, 1, 1, 1000);
    throw new Error('from the listener');
  });
  monitor.addPacket(V4, 1, 1, 0);
  t.throws(() => monitor.addPacket(V4, 1, 1, 1000), { message: 'from the listener' });
  t.deepEqual([monitor.last(1).packets, monitor.current().top.length], [1, 2]);
});

test('any class of sketch may count, if each is a new one', (t) => {
  const { monitor } = replay(t, { sketch: () => new ConservativeSketch({ width: 64 }) });
  monitor.addPacket(V4, 1, 1, 0);
  t.like(monitor.current(), { top: [], sketch: { kind: 'ConservativeSketch', total: 1 } });
  const only = new ConservativeSketch({ width: 64 });
  t.throws(() => watch(t, { sketch: () => only }).monitor.last(1), { message: /a new sketch/ });
});

test('bad input is refused by its cause, and counts nothing', (t) => {
  const { monitor } = replay(t, { weight: 'bytes' });
  for (const [call, message] of [
    [() => new FlowMonitor({ windows: 5 }), /'windows'/],
    [() => new FlowMonitor({ window: '10' }), /'10s'/],
    [() => new FlowMonitor({ clock: 'packet', sketch: { width: 5 } }), /width/],
    [() => monitor.addPacket('frame', 1, 1, 0), /frame/],
    [() => monitor.addPacket(V4, 147, 1, 0), /147/],
    [() => monitor.addPacket(V4, 1, -1, 0), /wireLength/],
    [() => monitor.addPacket(V4, 1, 1), /timestamp/],
    [() => monitor.addPacket(V4, 1, 1, Number.NaN), /timestamp/],
    [() => monitor.addPacket.call({}, V4, 1), /a FlowMonitor/],
    [() => monitor.addFlow(V4_FLOW, 0), /bytes/],
    [() => monitor.addFlow({ ...V4_FLOW, src: 'host', bytes: 1 }, 0), /src/],
    [() => watch(t).monitor.addPacket(V4, 1, 1, 0), /clock: 'packet'/],
  ]) {
    t.throws(call, { message }, String(call));
  }
  t.is(monitor.current(), undefined);
  monitor.close();
  t.throws(() => monitor.addPacket(V4, 1, 1, 0), { code: 'ERR_SALSA_DISPOSED' });
});

test('a monitor never keeps the process alive', async (t) => {
  const source = `import { FlowMonitor } from 'salsa-sketch';
    new FlowMonitor({ window: '1d' }).on('window', () => {});
    new FlowMonitor({ window: '1d', clock: 'packet', by: 'src' }).addFlow({ src: '::1' }, 0);`;
  t.like(await script(source), { status: 0, stderr: '' });
});
