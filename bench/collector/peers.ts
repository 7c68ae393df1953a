// `salsa top` beside the plainest tools for the same files, from start to exit. A tool that is missing is left out.

import { spawnSync } from 'node:child_process';
import { appendFileSync } from 'node:fs';
import { join } from 'node:path';
import { buildBaseline } from '../baselines.js';
import { writeCapture } from '../traces/capture.js';
import { scramble } from '../traces/random.js';
import { zipf } from '../traces/zipf.js';
import { top } from './command.js';
import type { Trial } from './library.js';

/** The seconds that a program takes, which must print `count`. */
function time(count: number, program: string, ...args: string[]): number {
  const start = performance.now();
  const { stdout, stderr } = spawnSync(program, args, { encoding: 'utf8' });
  if (Number(stdout) !== count) throw new Error(`${program} did not count ${count}: ${stderr}`);
  return (performance.now() - start) / 1000;
}

function without(tool: string): Trial {
  console.error(`Leaving out the comparison with ${tool}, which is not installed.`);
  return () => ({});
}

export function libpcapTrial(folder: string, packets: number): Trial {
  let loop: string;
  try {
    loop = buildBaseline('pcap_loop');
  } catch {
    return without('libpcap');
  }
  const [path, pcapng] = (['pcap', 'pcapng'] as const).map((format) => {
    const file = join(folder, `peers.${format}`);
    writeCapture(file, { packets, format });
    return file;
  });
  return () => {
    const theirs = time(packets, loop, path);
    const plain = top([path], packets).seconds;
    const windowed = top([path, '--window', '10s'], packets).seconds;
    return {
      [`salsa top, ${packets} packets: times as fast as a bare libpcap loop`]: theirs / plain,
      "--window 10s: share of plain top's rate": plain / windowed,
      'salsa top on pcapng: times as fast as libpcap on pcapng':
        time(packets, loop, pcapng) / top([pcapng], packets).seconds,
    };
  };
}

/** IPv4 addresses, a line each. */
function writeLines(path: string, count: number): void {
  const next = zipf(1, 1);
  const address = (bits: number): string =>
    `${bits >>> 24}.${(bits >> 16) & 255}.${(bits >> 8) & 255}.${bits & 255}\n`;
  for (let left = count; left > 0; left -= 100_000) {
    appendFileSync(
      path,
      Array.from({ length: Math.min(left, 100_000) }, () => address(scramble(next() + 1))).join(''),
    );
  }
}

export function awkTrial(folder: string, lines: number): Trial {
  if (spawnSync('mawk', ['BEGIN {}']).status !== 0) return without('mawk');
  const path = join(folder, 'peers.txt');
  writeLines(path, lines);
  return () => {
    const theirs = time(lines, 'mawk', '{ n[$0]++ } END { print NR }', path);
    const { seconds, megabytes } = top([path], lines);
    return {
      [`salsa top, ${lines} lines: times as fast as mawk`]: theirs / seconds,
      [`salsa top, ${lines} lines: million a second`]: lines / seconds / 1e6,
      [`salsa top, ${lines} lines: peak MB`]: megabytes,
    };
  };
}
