// What a monitor warns of, how fresh it keeps last(), and when it can be collected.

import { setImmediate } from 'node:timers/promises';
import test from 'ava';
import fc from 'fast-check';
import { FlowMonitor } from '../../dist/index.js';
import { pcap } from '../helpers/captures.js';
import { script } from '../helpers/cli.js';
import { frameOf, V4_FLOW } from '../helpers/frames.js';

const captureAt = (seconds) => pcap(Array(3).fill({ frame: frameOf(V4_FLOW), seconds }));

async function warningsOf(options, capture) {
  const warnings = [];
  const monitor = new FlowMonitor(options).on('warning', (warning) => warnings.push(warning));
  await monitor.addCapture(capture);
  await setImmediate();
  monitor.close();
  return warnings;
}

test('an old capture under the wall clock gets one warning, which names the remedy', async (t) => {
  const warnings = await warningsOf({}, captureAt(1_500_000_000));
  t.deepEqual(
    warnings.map(({ reason }) => reason),
    ['clock'],
  );
  t.regex(warnings[0].message, /2017-07-14.*clock: 'packet'/);
  t.deepEqual(await warningsOf({ clock: 'packet' }, captureAt(1_500_000_000)), []);
  t.deepEqual(await warningsOf({ window: '5m' }, captureAt(Math.floor(Date.now() / 1000))), []);
  const source =
    "import { FlowMonitor } from 'salsa-sketch'; await new FlowMonitor().addCapture(process.stdin);";
  t.regex((await script(source, { input: captureAt(5) })).stderr, /SalsaWarning.*clock: 'packet'/);
});

test('last() keeps up with the traffic after a gap and a late packet', (t) => {
  const check = (gap, back, goesOnFromLate, lateness) => {
    const monitor = new FlowMonitor({ clock: 'packet', lateness, grace: Infinity, sketch: { width: 64 } });
    const seconds = [0, 1, gap, gap - Math.min(back, gap - 10)];
    for (const second of seconds) monitor.addFlow(V4_FLOW, 1000 * second);
    const first = (goesOnFromLate ? seconds[3] : gap) + 1;
    for (let second = first; second < gap + 50; second++) {
      monitor.addFlow(V4_FLOW, 1000 * second);
      if (second < gap + 20 || second % 10 !== 9) continue;
      const { start, packets } = monitor.last(1);
      t.true(
        start === 1000 * (second - 19) && packets >= 10,
        `${seconds}: at ${second} s, ${packets} from ${start}`,
      );
    }
    monitor.close();
  };
  const property = fc.property(
    fc.integer({ min: 15, max: 90 }),
    fc.nat(50),
    fc.boolean(),
    fc.constantFrom(0, 1000),
    check,
  );
  fc.assert(property, {
    seed: 1,
    numRuns: 100,
    examples: [
      [30, 15, false, 0],
      [30, 15, true, 0],
    ],
  });
});

test('a dropped monitor is collected, unless it has a listener', async (t) => {
  const { stdout, stderr } = await script(
    `import { setTimeout } from 'node:timers/promises';
     import { FlowMonitor } from 'salsa-sketch';
     const make = async (use) => {
       const monitor = new FlowMonitor({ window: '1h', sketch: { width: 64 } });
       await setTimeout(1);
       use(monitor);
       return new WeakRef(monitor);
     };
     const uses = [() => {}, ...['on', 'once', 'addListener', 'prependOnceListener'].map((name) => (m) => m[name]('window', () => {}))];
     const monitors = await Promise.all(uses.map(make));
     for (let i = 0; i < 3; i++) await setTimeout(5).then(() => gc());
     console.log(monitors.map((monitor) => monitor.deref() !== undefined).join());`,
    { flags: ['--expose-gc'] },
  );
  t.is(stdout.trim(), 'false,true,true,true,true', stderr);
});
