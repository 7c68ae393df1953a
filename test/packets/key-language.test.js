import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { parseBy } from '../../dist/packets/keys/by.js';
import { keyFormat, storedKeyFormat } from '../../dist/packets/keys/key-format.js';
import { Filter } from '../../dist/packets/keys/where.js';
import { ROOT, start } from '../helpers/cli.js';
import { bytes, V4_FLOW, V6_FLOW } from '../helpers/frames.js';

const WRONG_TYPE = { instanceOf: TypeError, code: 'ERR_SALSA_TYPE' };
const WRONG_VALUE = { instanceOf: RangeError, code: 'ERR_SALSA_RANGE' };

test('equal keys have one spelling, and unlike keys do not share it', (t) => {
  for (const [by, canonical] of Object.entries({
    ' dport , dst/024/64': 'dst/24,dport',
    'dst/24/48': 'dst/24/48',
    'dst/32': 'dst/32',
    'dst/32/128': 'dst',
    'proto,src/0/0': 'src/0/0,proto',
    'proto,dport,sport,dst,src': 'flow',
    'proto,dport,sport,dst,src/8': 'src/8,dst,sport,dport,proto',
    conversation: 'conversation',
  })) {
    t.is(parseBy(by).by, canonical);
  }
});

test('a bad by says what is expected', (t) => {
  for (const by of ['', 'port', 'dst,', 'dst dport', 'DST', 'flow,src', 'conversation/24', 'constructor']) {
    t.throws(() => parseBy(by), { ...WRONG_VALUE, message: /src, dst, sport, dport, proto/ }, by);
  }
  for (const by of ['dst/33', 'dst/24/129', 'dst/', 'dst/-1', 'dst/1.5', 'dst/8/8/8', 'dst//64', 'dport/8']) {
    t.throws(() => parseBy(by), { ...WRONG_VALUE, message: /prefix.*dst\/24\/48/ }, by);
  }
  t.throws(() => parseBy('src/8,dport,src'), { ...WRONG_VALUE, message: /repeats src/ });
  for (const by of [null, 7, ['src']]) t.throws(() => parseBy(by), WRONG_TYPE);
});

test('conditions have one spelling', (t) => {
  for (const [where, canonical] of [
    [' dport == 853, 53,53 ', ['dport=53,853']],
    ['port!=10-20,21,15-16,65535,0', ['port!=0,10-21,65535']],
    ['proto=17,TCP,ipv6-icmp,253', ['proto=tcp,udp,icmpv6,253']],
    [
      'host=2001:DB8::1/32,192.0.2.7/24,192.0.2.9,[::1],10.0.0.1/32',
      ['host=10.0.0.1,192.0.2.0/24,::1,2001:db8::/32'],
    ],
    [
      ['sport=1', 'dst=0.0.0.0/0', 'sport=1-1'],
      ['dst=0.0.0.0/0', 'sport=1'],
    ],
    [[], []],
  ]) {
    t.deepEqual(new Filter(where).where, canonical);
  }
});

test('a bad condition says what is expected', (t) => {
  for (const [where, message] of Object.entries({
    '': /a condition such as/,
    'dport>53': /a condition such as/,
    'udp and port 53': /a condition such as/,
    'proto=udp,dport=53': /one at a time/,
    'dprt=53': /src, dst, sport, dport, proto, host, port.*'dprt'/,
    'dport=': /a port/,
    'dport=53,': /a port/,
    'dport=65536': /a port.*'65536'/,
    'dport=1024-': /a port/,
    'dport=9-1': /lower end first/,
    'dport=tcp': /a port/,
    'proto=256': /a protocol/,
    'proto=quic': /icmp, .*udp.*'quic'/,
    'dst=192.0.2': /an IPv4 or IPv6 address/,
    'dst=192.0.2.0/33': /at most 32 bits/,
    'host=example.com': /an IPv4 or IPv6 address/,
  })) {
    t.throws(() => new Filter(where), { ...WRONG_VALUE, message }, where);
  }
  for (const where of [null, 53, { dport: 53 }, [['dport=53']], Array(1)]) {
    t.throws(() => new Filter(where), WRONG_TYPE);
  }
  for (const where of [Array(65).fill('dport=1'), `dport=${'1,'.repeat(65_536)}1`]) {
    t.throws(() => new Filter(where), { instanceOf: RangeError, code: 'ERR_SALSA_LIMIT' });
  }
});

test('keys are shown under the names of their fields', (t) => {
  for (const [by, flow, plural, table] of [
    [
      'flow',
      V6_FLOW,
      'flows',
      { source: '[2001:db8::1]:5353', destination: '[2001:db8:f::ff02]:53', proto: 'udp' },
    ],
    ['src', V4_FLOW, 'sources', { source: '192.0.2.1' }],
    ['dst/24', V6_FLOW, 'destination prefixes', { destination: '2001:db8:f::/64' }],
    ['proto,sport', { sport: 1, proto: 253 }, 'keys', { sport: '1', proto: '253' }],
  ]) {
    const format = keyFormat(by);
    const cells = format.cells(format.parse(flow));
    t.deepEqual(Object.fromEntries(format.columns.map(({ title }, i) => [title, cells[i]])), table);
    t.is(format.plural, plural);
  }
  t.deepEqual(keyFormat('dst').json(bytes('c0000201')), { key: '192.0.2.1' });
  t.deepEqual(keyFormat('dport,dst/24').json(bytes('c0000200 01bb')), { dst: '192.0.2.0/24', dport: 443 });
  t.throws(() => keyFormat('dst,dport').json(bytes('c0000201')), { ...WRONG_VALUE, message: /6 or 18/ });
  t.false(keyFormat('dst/24').fits(bytes('c0000201')));
});

test('a key may be typed in several ways', (t) => {
  for (const [by, typed, row] of [
    ['flow', '192.0.2.1:1 -> 192.0.2.2:2 TCP', '192.0.2.1,192.0.2.2,1,2,6'],
    ['flow', '192.0.2.1 > 192.0.2.2 icmp', '192.0.2.1,192.0.2.2,0,0,1'],
    ['conversation', '[::2]:1 [::1]:2 udp', '::1,::2,2,1,17'],
    ['dst', ' [2001:DB8::1] ', '2001:db8::1'],
    ['dst/24,dport', '192.0.2.7:443', '192.0.2.0/24,443'],
    ['dst/24,dport', '[2001:db8::7/64]:443', '2001:db8::/64,443'],
    ['sport,proto', { sport: '123', proto: 'udp' }, '123,17'],
  ]) {
    const { csv, parse } = keyFormat(by);
    t.is(csv(parse(typed)).join(), row);
  }
});

test('a key of another shape is refused', (t) => {
  for (const [by, typed, message] of [
    ['flow', '192.0.2.1 192.0.2.2 tcp', /a flow, as in/],
    ['flow', '{"src":', /a flow, as in/],
    ['flow', '192.0.2.1,::1,1,2,6', /IPv4/],
    ['dst/24,dport', '192.0.2.0/24', /dst\/24,dport, as in '198.51.100.7,443'/],
    ['dst/24', '192.0.0.0/16', /a \/24 prefix/],
    ['dst', '192.0.2.0/24', /an address/],
    ['dport', '53 54', /dport, as in/],
    ['dport', { dport: -1 }, /dport/],
  ]) {
    t.throws(() => keyFormat(by).parse(typed), { ...WRONG_VALUE, message });
  }
  for (const typed of [null, 53, { sport: 53 }]) t.throws(() => keyFormat('dport').parse(typed), WRONG_TYPE);
});

test('only the one spelling is taken for the keys of a stored sketch', (t) => {
  t.is(storedKeyFormat('dst/24,dport').by, 'dst/24,dport');
  for (const keys of [undefined, 'text', 'user-id', 'dport,dst']) t.is(storedKeyFormat(keys), undefined);
});

test('the type of a key follows a literal by', async (t) => {
  const types = Object.entries({
    "'flow' | 'conversation' | 'proto,dport,sport,dst,src'": 'Flow',
    "'src' | 'dst/32/128'": '{ key: string }',
    "'dst/24'": '{ dst: string }',
    "'dport, dst/24/48'": '{ dst: string; dport: number }',
    "'proto'": '{ proto: number }',
    string: 'Partial<Flow> & { key?: string }',
    '`dst/${string}`': 'Partial<Flow> & { key?: string }',
  });
  const source = `
    import type { By, NamedKey } from '../../dist/packets/keys/by.js';
    import type { Flow } from '../../dist/packets/flow-key.js';
    import { Keyer } from '../../dist/packets/keyer.js';
    type Same<A, B> = [A, B, keyof A, keyof B] extends [B, A, keyof B, keyof A] ? true : false;
    ${types.map(([by, type]) => `true satisfies Same<NamedKey<${by}>, ${type}>;`).join('\n')}
    true satisfies Same<NamedKey, Flow | { key: string }>;
    const entry = new Keyer({ by: 'dst/24,dport' }).format.json(Buffer.alloc(6));
    entry.dport satisfies number;
    // @ts-expect-error
    entry.sport;
    // @ts-expect-error
    'dprt' satisfies By;`;
  mkdirSync(join(ROOT, 'out'), { recursive: true });
  const folder = mkdtempSync(join(ROOT, 'out/key-types-'));
  t.teardown(() => rmSync(folder, { recursive: true }));
  writeFileSync(join(folder, 'sample.ts'), source);
  const compilerOptions = {
    strict: true,
    noEmit: true,
    module: 'NodeNext',
    types: ['node'],
    skipLibCheck: true,
  };
  writeFileSync(join(folder, 'tsconfig.json'), JSON.stringify({ compilerOptions }));
  const compiler = start(['node_modules/typescript/bin/tsc', '-p', folder], { input: '' });
  t.like(await compiler.done, { stdout: '', status: 0 });
});
