// The windows of time alone, against plain counts. A window holds the list of stamps that were placed in it.

import test from 'ava';
import fc from 'fast-check';
import { Stretches } from '../../dist/collector/time/stretches.js';
import { Timeline } from '../../dist/collector/time/timeline.js';
import { EPOCH, histogram, steady } from '../helpers/traffic.js';

const SEEDED = { seed: 10, numRuns: 300 };
const [START, DAY] = [EPOCH * 1000, 86_400_000];
const ofMonitor = (length, lateness) => ({
  length,
  lateness,
  step: lateness + Math.max(length, 1000),
  jumps: 2,
});
const ofCommand = (length, lateness) => ({ length, lateness, step: Math.max(lateness, 1000), jumps: 8 });

/** The windows in the order of closing, each with the number of the stamp that closed it. */
function run(timing, times, wallTimeOf) {
  const timeline = new Timeline(timing, {
    open: (start) => ({ start, own: [], late: [] }),
    fold: (from, into) => into.late.push(...from.own, ...from.late),
  });
  const windows = [];
  const collect = (closedBy) => {
    for (const { contents, ...flags } of timeline.closed.splice(0))
      windows.push({ ...contents, ...flags, closedBy });
  };
  let mostOpen = 0;
  for (const [i, time] of times.entries()) {
    timeline.place(time)[timeline.isLate ? 'late' : 'own'].push(time);
    if (wallTimeOf !== undefined) timeline.tick(wallTimeOf(i), 1000);
    mostOpen = Math.max(mostOpen, timeline.openCount);
    collect(i);
  }
  timeline.closeAll();
  collect(-1);
  return { windows, mostOpen };
}

const countsOf = (windows) => windows.map(({ start, own, late }) => [start, own.length + late.length]);
const sorted = (windows) => windows.toSorted((a, b) => a.start - b.start);
const lengths = fc.constantFrom(10, 1000, 10_000, 3_600_000);

/** Times in order: bursts, pauses and long gaps. */
const inOrder = fc
  .array(fc.oneof({ weight: 8, arbitrary: fc.nat(300) }, fc.nat(20_000), fc.nat(DAY)), {
    minLength: 1,
    size: 'large',
  })
  .map((steps) => {
    let time = START;
    return steps.map((step) => (time += step));
  });

test('without lateness, a window closes at the first stamp past its end', (t) => {
  fc.assert(
    fc.property(lengths, inOrder, (length, times) => {
      const expected = histogram(times, length).map(([start, count]) => [
        start,
        count,
        times.findIndex((time) => time >= start + length),
      ]);
      const { windows } = run(ofMonitor(length, 0), times);
      t.deepEqual(
        windows.map(({ start, own, closedBy }) => [start, own.length, closedBy]),
        expected,
      );
    }),
    SEEDED,
  );
});

test('in steady traffic, a window takes stamps for just the lateness after its end', (t) => {
  const delays = fc.array(fc.nat(1400), { minLength: 200, maxLength: 200 });
  fc.assert(
    fc.property(fc.constantFrom(0, 500, 700), delays, (lateness, delays) => {
      const times = delays.map((delay, i) => START + 50 * i - (i > 40 ? Math.min(delay, lateness + 900) : 0));
      const closedBy = (start) => times.findIndex((time) => time >= start + 1000 + lateness);
      const { windows } = run(ofMonitor(1000, lateness), times);
      for (const { start, own, closedBy: found } of windows) {
        const inTime = found < 0 ? times : times.slice(0, found);
        t.is(found, closedBy(start));
        t.deepEqual(
          own,
          inTime.filter((time) => time >= start && time < start + 1000),
        );
      }
    }),
    { ...SEEDED, numRuns: 60 },
  );
});

for (const timingOf of [ofMonitor, ofCommand]) {
  test(`${timingOf.name}: stamps within the lateness give exact windows, in order and with no complaint`, (t) => {
    const delays = fc.infiniteStream(fc.nat(1000));
    fc.assert(
      fc.property(lengths, inOrder, delays, (length, ordered, delays) => {
        const times = ordered.map((time) => time - delays.next().value);
        const { windows } = run(timingOf(length, 1000), times);
        t.deepEqual(countsOf(windows), histogram(times, length));
        t.false(windows.some(({ stray, repeated, late }) => stray || repeated || late.length > 0));
      }),
      SEEDED,
    );
  });

  test(`${timingOf.name}: whatever the stamps, each is counted once, in its own window or as late`, (t) => {
    const wild = fc.oneof(fc.nat(100_000), fc.nat(100 * DAY), fc.constant(-START));
    const stretches = fc.array(fc.tuple(wild, fc.integer({ min: 1, max: 40 }), fc.nat(2000)), {
      maxLength: 60,
    });
    fc.assert(
      fc.property(lengths, fc.constantFrom(0, 1000), stretches, (length, lateness, stretches) => {
        const times = stretches.flatMap(([from, count, step]) => steady(START + from, count, step));
        const { windows, mostOpen } = run(timingOf(length, lateness), times);
        const counted = windows.flatMap(({ own, late }) => [...own, ...late]);
        t.is(counted.sort().join(), times.toSorted().join());
        t.true(
          windows.every(({ start, own }) => own.every((time) => time >= start && time < start + length)),
        );
        const once = windows.filter(({ repeated }) => !repeated).map(({ start }) => start);
        t.is(new Set(once).size, once.length);
        t.true(mostOpen <= 2 * Math.ceil(lateness / length) + 32);
      }),
      SEEDED,
    );
  });
}

test('a few stamps ahead, by any amount and anywhere, cost no other stamp its window', (t) => {
  const ahead = fc.oneof(fc.integer({ min: 1001, max: 400_000 }), fc.nat(1000 * DAY));
  const strays = fc.array(fc.tuple(fc.nat(1199), ahead), { maxLength: 5 });
  fc.assert(
    fc.property(fc.constantFrom(1000, 10_000, 60_000), strays, (length, strays) => {
      const times = steady(START, 1200);
      for (const [at, by] of strays) times[at] += by;
      t.deepEqual(countsOf(sorted(run(ofCommand(length, 1000), times).windows)), histogram(times, length));
    }),
    SEEDED,
  );
});

for (const lateness of [0, 1000]) {
  const timing = ofMonitor(10_000, lateness);

  test(`lateness ${lateness}: stamps of 1970 get one window, which is marked`, (t) => {
    const times = steady(START, 3000).map((time, i) => (i % 400 === 55 ? 0 : time));
    const { windows } = run(timing, times);
    t.deepEqual(countsOf(sorted(windows)), histogram(times, 10_000));
    t.deepEqual(countsOf(windows.filter(({ stray }) => stray)), [[0, 8]]);
  });

  test(`lateness ${lateness}: stamps at random open no window each, and repeat none`, (t) => {
    const noise = fc.sample(fc.noBias(fc.nat(2 ** 31 - 1)), { seed: 1, numRuns: 600 });
    const times = steady(START, 6000, 10).map((time, i) =>
      i % 10 === 5 ? 1000 * noise[(i - 5) / 10] : time,
    );
    const { windows } = run(timing, times);
    t.true(windows.length <= 6 + 32, String(windows.length));
    t.false(windows.some(({ repeated }) => repeated));
    for (const start of steady(START + 10_000, 5, 10_000)) {
      t.is(windows.find((window) => window.start === start).own.length, 900);
    }
  });

  for (const skew of [-120_000, 30_000, 120_000, DAY]) {
    test(`lateness ${lateness}: two clocks ${skew} ms apart each fill their own windows`, (t) => {
      const times = steady(START, 4000).flatMap((time) => [time, time + skew]);
      const { windows } = run(timing, times);
      // Without lateness, the second clock's first stamp has to be taken for a gap in the traffic.
      const from = lateness === 0 && skew > 0 ? 2 : 0;
      t.deepEqual(countsOf(sorted(windows)).slice(from), histogram(times, 10_000).slice(from));
      t.false(windows.some(({ stray }) => stray));
    });
  }

  test(`lateness ${lateness}: windows are repeated if the clock steps back and stays, and only then`, (t) => {
    const pass = steady(START, 3000);
    const { windows } = run(timing, [...pass, ...pass]);
    t.deepEqual(
      countsOf(sorted(windows)).flat(),
      histogram(pass, 10_000).flatMap((pair, i) => (i < 29 ? [...pair, ...pair] : [pair[0], 200])),
    );

    const glance = run(timing, pass.toSpliced(2000, 0, START + 5, START + 6)).windows;
    t.deepEqual(
      [glance.map(({ start, own }) => [start, own.length]), glance.flatMap(({ late }) => late)],
      [histogram(pass, 10_000), [START + 5, START + 6]],
    );
  });
}

test('closed time is remembered exactly at first, and in bounded memory ever after', (t) => {
  const closed = new Stretches(1024);
  for (const start of [50, 10, 30, 20]) closed.add(start, start + 10);
  t.deepEqual(
    [0, 10, 35, 40, 50].map((time) => closed.skip(time)),
    [0, 40, 40, 40, 60],
  );
  const starts = steady(1000, 3000, 30);
  for (const start of starts) closed.add(start, start + 10);
  t.true(starts.every((start) => closed.skip(start) > start));
  t.deepEqual(
    [closed.skip(500), starts.filter((start) => closed.skip(start) === start + 10).length < 1025],
    [500, true],
  );
});

test('the timer leaves a window open that a lagging clock has yet to reach', (t) => {
  const times = steady(START, 300).flatMap((time) => [time, time + 8000]);
  const { windows } = run(ofMonitor(1000, 1000), times, (i) => 50 * i);
  t.deepEqual(countsOf(sorted(windows)), histogram(times, 1000));
  t.false(windows.some(({ late, repeated }) => late.length > 0 || repeated));
});

test('first stamps of 1970 are strays, though no later stamp comes back to show it', (t) => {
  const { windows } = run(ofMonitor(1000, 1000), [0, 0, ...steady(START, 50)]);
  t.deepEqual(
    windows.filter(({ stray }) => stray).map(({ own }) => own),
    [[0, 0]],
  );
});

test('stretches join across short gaps, and are the same however the moments are batched', (t) => {
  const times = [500, 0, 90, 1000, 180, 420, 3000, 1100];
  for (const size of [1, 2, 8]) {
    const stretches = new Stretches(16, 100);
    for (let at = 0; at < times.length; at += size) {
      const some = Float64Array.from(times.slice(at, at + size));
      stretches.addAll(some, { start: Math.min(...some), end: Math.max(...some) });
    }
    t.deepEqual(stretches.all.flat(), [0, 180, 420, 500, 1000, 1100, 3000, 3000]);
    t.is(stretches.idle, 240 + 500 + 1900);
  }
});
