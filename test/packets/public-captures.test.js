// Public captures, each beside a table of the flows that tshark finds in it. They belong to others, and so
// are kept outside the repository.

import { existsSync, readdirSync, readFileSync } from 'node:fs';
import test from 'ava';
import { readAll } from '../helpers/captures.js';

const FOLDER = new URL('../../../shared/captures/', import.meta.url);
const SUFFIX = '.flows.tsv';

const tables = existsSync(FOLDER) ? readdirSync(FOLDER).filter((name) => name.endsWith(SUFFIX)) : [];
if (tables.length === 0) test.skip('public captures: ../shared/captures is absent', (t) => t.fail());

for (const table of tables) {
  const name = table.slice(0, -SUFFIX.length);
  test(`${name} has the flows, packets and bytes that tshark finds`, async (t) => {
    const { packets, error } = await readAll(new URL(name, FOLDER));
    t.is(error, undefined);
    const totals = new Map();
    for (const { flow, wireLength } of packets) {
      const key = [flow.src, flow.dst, flow.sport, flow.dport, flow.proto].join('\t');
      const [count, size] = totals.get(key) ?? [0, 0];
      totals.set(key, [count + 1, size + wireLength]);
    }
    const expected = readFileSync(new URL(table, FOLDER), 'utf8').trimEnd().split('\n').slice(1);
    t.deepEqual([...totals].map((row) => row.flat().join('\t')).sort(), expected.sort());
  });
}
