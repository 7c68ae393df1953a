import { readdirSync, readFileSync } from 'node:fs';
import test from 'ava';
import { loadSketch } from 'salsa-sketch';
import { nameAt } from '../../dist/storage/window-names.js';
import { MAIN, salsa, salsaJson, scratch, start } from '../helpers/cli.js';
import { V4_FLOW } from '../helpers/frames.js';
import { testWith } from '../helpers/shared.js';
import { captureAt, EPOCH, OTHER_FLOW, steady } from '../helpers/traffic.js';

/** Windows of 10 s from 2027-01-15T08:00:00Z on, in a time zone that is not UTC. */
const save = (file, times, pattern, ...flags) =>
  salsa(
    [
      'top',
      file('in.pcap', captureAt(times)),
      '--window',
      '10s',
      '--memory',
      '64k',
      '--save',
      file(pattern),
      ...flags,
    ],
    {
      env: { ...process.env, TZ: 'Asia/Tokyo' },
    },
  );

async function totals(file) {
  const names = readdirSync(file()).filter((name) => name.startsWith('w'));
  return Object.fromEntries(
    await Promise.all(names.map(async (name) => [name, (await loadSketch(file(name))).total])),
  );
}

test('patterns are those of strftime, in UTC', (t) => {
  const time = Date.UTC(2024, 11, 31, 23, 4, 5, 60);
  t.is(
    nameAt('%F %T.%L %y %j %a %b %R %s %z %Z %%d', time),
    '2024-12-31 23:04:05.060 24 366 Tue Dec 23:04 1735686245 +0000 UTC %d',
  );
});

test('each window is stored under its time, for diff to compare', async (t) => {
  const file = scratch(t);
  t.like(await save(file, steady(0, 130), '%Y/%m%d-%H%M%S'), { status: 0, stderr: '' });
  const names = ['2027/0115-080000', '2027/0115-080010'].map((name) => file(name));
  t.like((await salsaJson(['diff', ...names])).fell[0], { before: 100, after: 30 });
  t.deepEqual((await loadSketch(names[1])).span, {
    start: EPOCH * 1000 + 10_000,
    end: EPOCH * 1000 + 12_900,
  });
});

test('a pattern that repeats its names, or is unknown, is refused before anything is read', async (t) => {
  const file = scratch(t);
  for (const pattern of ['w', 'w%F-%H%M', 'w%F-%H%S', 'w%M%S', 'w%s%Q']) {
    const { status, stdout, stderr } = await save(file, [0], pattern);
    t.deepEqual([status, stdout], [2, ''], pattern);
    t.regex(stderr, /one name|none of %Y/);
  }
});

test('a file that is there is never lost, and nothing is added to it twice', async (t) => {
  const file = scratch(t);
  const run = (times, ...flags) => save(file, times, 'w%H%M%S', ...flags);
  await run(steady(0, 130));
  t.like(await run(steady(0, 130)), { status: 0, stderr: '' });
  t.deepEqual(await totals(file), { w080000: 100, w080010: 30 });
  t.regex((await run(steady(15_000, 20))).stderr, /sum of both/);
  t.regex((await run(steady(12_000, 7))).stderr, /is in .*w080010\.2/);
  await run(steady(19_000, 5), '--by', 'src');
  await run(steady(86_400_000, 3));
  t.deepEqual(await totals(file), {
    w080000: 100,
    'w080000.2': 3,
    w080010: 50,
    'w080010.2': 7,
    'w080010.3': 5,
  });
});

test('what is no sketch is not replaced, and a failure to write does not stop the report', async (t) => {
  const file = scratch(t);
  file('080000', 'notes');
  const guarded = await save(file, steady(0, 130), '%H%M%S');
  t.is(guarded.status, 2);
  t.regex(guarded.stderr, /Will not replace/);
  t.is(readFileSync(file('080000'), 'utf8'), 'notes');
  t.is((await loadSketch(file('080010'))).total, 30);
  const failed = await save(file, steady(0, 130), 'absent/%s', '--format', 'json');
  t.deepEqual([failed.status, failed.stdout.trim().split('\n').length], [1, 2]);
});

test('a window replaces the start of itself, and never anything else', async (t) => {
  const file = scratch(t);
  const run = (times) => save(file, times, 'w%H%M%S');
  await run(steady(0, 130));
  t.like(await run(steady(0, 170)), { status: 0, stderr: '' });
  t.regex((await run(steady(0, 110))).stderr, /w080010 is kept, as it holds this window already/);
  t.deepEqual(await totals(file), { w080000: 100, w080010: 70 });
  // The same first packet and more in all, but of another flow.
  const other = file('other.pcap', captureAt(steady(10_000, 90), OTHER_FLOW));
  await salsa(['top', other, '--window', '10s', '--memory', '64k', '--save', file('w%H%M%S')]);
  t.deepEqual(await totals(file), { w080000: 100, w080010: 70, 'w080010.2': 90 });
});

test('every window is saved when the reader of the output goes away', async (t) => {
  const file = scratch(t);
  const input = file('in.pcap', captureAt(steady(0, 60, 10_000)));
  const { child, done } = start([
    MAIN,
    'top',
    input,
    '--window',
    '10s',
    '--memory',
    '1k',
    '--save',
    file('w%H%M%S'),
  ]);
  child.stdout.destroy();
  t.like(await done, { status: 0, stderr: '' });
  t.deepEqual(Object.values(await totals(file)), Array(60).fill(1));
});

test('a saved window keeps its own times, and tells of its late packets', async (t) => {
  const file = scratch(t);
  const times = [...steady(0, 100), ...steady(12_000, 50, 10), 3000, 3001, ...steady(20_000, 20)];
  await save(file, times, 'w%H%M%S', '--lateness', '0');
  const [burst, last] = [file('w080010'), file('w080020')];
  const { stdout, stderr } = await salsa(['top', burst]);
  t.regex(stdout, /52 packets in 10 s at 5.2 pps, about 1 distinct flow\n$/);
  for (const text of [stderr, (await salsa(['query', burst, Object.values(V4_FLOW).join()])).stderr])
    t.regex(text, /w080010: It includes 2 late packets/);
  const fields = { windowStart: '2027-01-15T08:00:10.000Z', windowEnd: '2027-01-15T08:00:20.000Z', late: 2 };
  for (const command of ['top', 'info']) t.like(await salsaJson([command, burst]), fields);
  t.regex((await salsa(['top', last])).stdout, /in 10 s at 2 pps.*\nThe input covers only 1.9 s/);
  t.regex((await salsa(['top', burst, last])).stdout, /72 packets in 20 s/);
  t.regex((await salsa(['top', last, file('more', captureAt([60_000]))])).stdout, /21 packets in 40 s/);
});

test('an input without packets does not replace a sketch that has some', async (t) => {
  const file = scratch(t);
  await salsa(['top', file('good', captureAt([0, 1])), '--save', file('w')]);
  for (const [command, empty] of [
    ['top', captureAt([])],
    ['top', ''],
    ['stats', captureAt([])],
  ])
    t.regex(
      (await salsa([command, file('empty', empty), '--save', file('w')])).stderr,
      /Nothing was counted, so .* keeps/,
    );
  await salsa(['top', file('empty'), '--save', file('w2')]);
  t.deepEqual(await totals(file), { w: 2, w2: 0 });
});

testWith('cases/saving', 'the saved windows of the shared cases', async (t, folder) => {
  const saved = async (...args) => {
    const file = scratch(t);
    for (const names of args)
      await salsa([
        'top',
        ...names.map((name) => (name[0] === '-' ? name : `${folder}/${name}`)),
        '--window',
        '1m',
        '--memory',
        '8k',
        '--save',
        file('w%H%M'),
      ]);
    return file;
  };
  t.deepEqual(await totals(await saved(['a.pcap'], ['a.pcap', 'b.pcap'])), { w0800: 600 });
  t.regex((await salsa(['top', (await saved(['taps.pcapng.gz']))('w0803')])).stderr, /1,800 late packets/);
  t.regex(
    (await salsa(['top', (await saved(['burst.pcap.gz', '--bytes']))('w0801')])).stdout,
    /at 200 kbit\/s/,
  );
});
