// Signals, silent pipes and slow readers.

import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { openSync, readdirSync, readFileSync, statSync, truncateSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { setTimeout } from 'node:timers/promises';
import test from 'ava';
import { isPosix, jsonLines, MAIN, salsa, scratch, start, until } from '../helpers/cli.js';
import { bytes } from '../helpers/frames.js';
import { captureAt, steady, TRAFFIC } from '../helpers/traffic.js';

const posixTest = isPosix ? test : test.skip;

function fifo(t) {
  const path = scratch(t)('fifo');
  execFileSync('mkfifo', [path]);
  return path;
}

function started(t, args) {
  const run = start([MAIN, ...args, '--format', 'json']);
  t.teardown(() => run.child.kill('SIGKILL'));
  return run;
}

for (const [signal, status, flags] of [
  ['SIGINT', 130, []],
  ['SIGHUP', 129, []],
  ['SIGTERM', 143, ['-j', '2']],
  ['SIGTERM', 143, ['--window', '10s']],
]) {
  posixTest(
    `${signal} in a file gives the results so far, and says so: top ${flags.join(' ')}`,
    async (t) => {
      const file = scratch(t);
      // The warning for the first file shows that reading has begun. The second is a sparse file of 1 TB.
      const paths = [file('cut', TRAFFIC.subarray(0, -3)), file('huge', captureAt(steady(0, 300)))];
      truncateSync(paths[1], 2 ** 40);
      const { child, output, done } = started(t, ['top', ...paths, ...flags]);
      await until(() => output.stderr.includes('cut off'));
      child.kill(signal);
      const result = await done;
      t.is(result.status, status);
      t.true([7, 307].includes(jsonLines(result.stdout).reduce((sum, { total }) => sum + total, 0)));
      t.regex(result.stderr, new RegExp(`${signal} came before the end of .*huge`));
    },
  );
}

for (const flags of [[], ['--window', '1h']]) {
  posixTest(`SIGTERM ends the wait for a silent named pipe: top ${flags.join(' ')}`, async (t) => {
    const path = fifo(t);
    const { child, done } = started(t, ['top', path, ...flags]);
    const writer = await open(path, 'w');
    t.teardown(() => writer.close());
    await writer.write(TRAFFIC);
    child.kill('SIGTERM');
    t.like(jsonLines((await done).stdout), [{ total: 8 }]);
  });
}

for (const writerEnds of [false, true]) {
  posixTest(
    `half a line is no key after Ctrl-C, if the writer ${writerEnds ? 'ends' : 'stays'}`,
    async (t) => {
      const path = fifo(t);
      const { child, done } = started(t, ['top', path]);
      const writer = await open(path, 'w');
      t.teardown(() => writer.close());
      await writer.write('whole\nwhole\nwho');
      child.kill('SIGINT');
      if (writerEnds) await writer.close();
      const { status, stdout } = await done;
      t.deepEqual(
        [status, JSON.parse(stdout).top.map(({ key, count }) => [key, count])],
        [0, [['whole', 2]]],
      );
    },
  );
}

posixTest('a missing file is refused without waiting for a pipe', async (t) => {
  const { status, stderr } = await salsa(['top', '-j', '2', fifo(t), 'missing.pcap']);
  t.deepEqual([status, stderr], [1, 'salsa: missing.pcap: no such file or directory (ENOENT)\n']);
});

test('--window reads no further while nobody reads its output', async (t) => {
  // The damage at the end is named only when reading gets there.
  const path = scratch(t)('a', bytes(captureAt(steady(0, 12_000, 1000)), 'ee'.repeat(64)));
  const { child, output, done } = started(t, ['top', path, '--window', '1s', '--memory', '1k']);
  await once(child.stdout, 'data');
  child.stdout.pause();
  await setTimeout(2000);
  t.is(output.stderr, '');
  child.stdout.resume();
  const { stdout, stderr } = await done;
  t.deepEqual([jsonLines(stdout).length, /claims/.test(stderr)], [12_000, true]);
});

posixTest(
  'SIGHUP saves the open windows, though the output is gone and the signal comes twice',
  async (t) => {
    const file = scratch(t);
    const { child, output, done } = started(t, [
      'top',
      '--window',
      '1h',
      '--memory',
      '8k',
      '--save',
      file('%H'),
    ]);
    child.stdin.write(captureAt([0, ...steady(3_600_000, 30)]));
    await until(() => output.stdout !== '');
    child.stdout.destroy();
    child.kill('SIGHUP');
    await setTimeout(20);
    child.kill('SIGHUP');
    await done;
    t.deepEqual(readdirSync(file()), ['08', '09']);
    t.is(JSON.parse((await salsa(['info', file('09'), '--format', 'json'])).stdout).total, 30);
  },
);

posixTest('Ctrl-C is heard while thousands of small windows are printed', async (t) => {
  const file = scratch(t);
  const windows = 3000;
  const args = [
    MAIN,
    'top',
    file('in', captureAt(steady(0, windows, 1000))),
    '--window',
    '1s',
    '--memory',
    '16MiB',
    '--format',
    'json',
  ];
  const { child, done } = start(args, { stdio: ['ignore', openSync(file('out'), 'w'), 'pipe'] });
  t.teardown(() => child.kill('SIGKILL'));
  await until(() => statSync(file('out')).size > 0);
  child.kill('SIGINT');
  const { status, stderr } = await done;
  t.is(status, 130);
  t.regex(stderr, /SIGINT came before the end/);
  t.true(jsonLines(readFileSync(file('out'), 'utf8')).length < windows / 2);
});
