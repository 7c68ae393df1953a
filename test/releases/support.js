// What the programs of earlier releases share. Like them, it uses only the package's public side.

import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const folder = mkdtempSync(join(tmpdir(), 'salsa-release-'));
process.on('exit', () => rmSync(folder, { recursive: true }));

export function file(name, contents) {
  if (contents !== undefined) writeFileSync(join(folder, name), contents);
  return join(folder, name);
}

const main = fileURLToPath(new URL('dist/cli/main.js', import.meta.resolve('salsa-sketch/package.json')));

export const salsa = (...args) =>
  execFileSync(process.execPath, [main, ...args], { encoding: 'utf8', stdio: 'pipe' });
export const json = (...args) => JSON.parse(salsa(...args, '--format', 'json').split('\n')[0]);

/** The titles and the first row of CSV. A program that reads columns by position sees only so many. */
export function csv(columns, ...args) {
  const lines = salsa(...args, '--format', 'csv').split('\n');
  return lines.slice(0, 2).map((line) => line.split(',').slice(0, columns).join());
}

/** Only these fields of a result, which may have gained others. */
export const pick = (object, ...names) => Object.fromEntries(names.map((name) => [name, object[name]]));

export const FLOW = { src: '192.0.2.1', dst: '198.51.100.7', sport: 1234, dport: 53, proto: 17 };

/** An Ethernet frame of that flow, of 42 bytes. */
export const FRAME = Buffer.from(
  `${'02'.repeat(12)}08004500001c0000000040110000c0000201c633640704d2003500080000`,
  'hex',
);

/** A pcap file with that frame at each of these seconds. */
export function capture(seconds) {
  const words = (...values) => Buffer.from(Uint32Array.from(values).buffer);
  const records = seconds.flatMap((second) => [words(second, 0, FRAME.length, 100), FRAME]);
  return Buffer.concat([words(0xa1b2c3d4, 0x40002, 0, 0, 65_535, 1), ...records]);
}
