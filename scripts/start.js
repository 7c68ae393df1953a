// `npm start`: the top flows of the files given, or else of generated traffic.

import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { ROOT } from './run.js';

const PACKETS = 2_000_000;

/** @param {string[]} args */
function top(args) {
  const command = [join(ROOT, 'dist/cli/main.js'), 'top', ...args];
  process.exitCode =
    spawnSync(process.execPath, command, { cwd: process.env.INIT_CWD, stdio: 'inherit' }).status ?? 1;
}

if (process.argv.length > 2) {
  top(process.argv.slice(2));
} else {
  const { writeCapture } = await import(new URL('../out/bench/traces/capture.js', import.meta.url).href);
  const folder = mkdtempSync(join(tmpdir(), 'salsa-'));
  try {
    console.error(`Generating ${PACKETS} packets. For a capture of your own: npm start -- FILE\n`);
    writeCapture(join(folder, 'traffic.pcap'), { packets: PACKETS });
    top([join(folder, 'traffic.pcap')]);
  } finally {
    rmSync(folder, { recursive: true });
  }
}
