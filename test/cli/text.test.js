// Lists of keys, as people save them.

import { Readable } from 'node:stream';
import test from 'ava';
import { readLines } from '../../dist/cli/input/lines.js';
import { salsa, salsaJson, scratch } from '../helpers/cli.js';
import { exactly } from '../helpers/traffic.js';

const LINES = ['café', '東京', 'café', 'a b', 'café', '東京'];
const TEXT = `${LINES.join('\n')}\n`;
const TOP = [
  { key: 'café', ...exactly(3) },
  { key: '東京', ...exactly(2) },
  { key: 'a b', ...exactly(1) },
];
const utf16 = (text) => Buffer.from(text, 'utf16le');

for (const [title, input] of Object.entries({
  plain: TEXT,
  'a byte-order mark': `\ufeff${TEXT}`,
  'marks from joined files': `\ufeff${TEXT.replace('\n', '\n\ufeff')}`,
  CRLF: TEXT.replaceAll('\n', '\r\n'),
  CR: TEXT.replaceAll('\n', '\r'),
  'blank lines': `\n\n${TEXT.replaceAll('\n', '\n \t\n\n')}`,
  'blanks at the ends of lines': TEXT.replace('\n', ' \t\n'),
  'no last newline': TEXT.trimEnd(),
  'UTF-16 LE': utf16(`\ufeff${TEXT.replaceAll('\n', '\r\n')}`),
  'UTF-16 BE': utf16(`\ufeff${TEXT}`).swap16(),
  'UTF-16 LE without a mark': utf16(TEXT),
  'UTF-16 BE without a mark': utf16(TEXT).swap16(),
})) {
  test(`the same result for text with ${title}`, async (t) => {
    t.deepEqual(await salsaJson(['top', '-'], { input }), {
      total: 6,
      skipped: 0,
      distinct: 3,
      errorBound: 1,
      filtered: 0,
      start: null,
      end: null,
      unlisted: 0,
      top: TOP,
    });
  });
}

test('lines are the same however the bytes are cut', async (t) => {
  const bytes = Buffer.from(`\ufeff${TEXT.replaceAll('\n', '\r\n')}last`);
  for (let size = 1; size < 12; size++) {
    const chunks = Array.from({ length: Math.ceil(bytes.length / size) }, (_, i) =>
      bytes.subarray(i * size, (i + 1) * size),
    );
    const lines = [];
    await readLines(Readable.from(chunks), ({ keys, starts, lengths, end }) => {
      for (let i = 0; i < end; i++) lines.push(keys.toString('utf8', starts[i], starts[i] + lengths[i]));
    });
    t.deepEqual(lines, [...LINES, 'last']);
  }
});

test('an empty file has no keys', async (t) => {
  t.deepEqual(await salsaJson(['top', '-']), {
    total: 0,
    skipped: 0,
    distinct: 0,
    errorBound: 0,
    filtered: 0,
    start: null,
    end: null,
    unlisted: 0,
    top: [],
  });
});

test('bytes that are not UTF-8 stay apart, and can be asked for', async (t) => {
  const saved = scratch(t)('saved');
  const input = Buffer.from('caf\xe9\ncaf\xe9\ncaf\xe9\ncaf\xe8\ncaf\xe8\ncaf\\xe9\n', 'latin1');
  t.deepEqual((await salsaJson(['top', '-', '--save', saved], { input })).top, [
    { key: 'caf\\xe9', hex: '636166e9', ...exactly(3) },
    { key: 'caf\\xe8', hex: '636166e8', ...exactly(2) },
    { key: 'caf\\xe9', ...exactly(1) },
  ]);
  t.regex((await salsa(['top', '-'], { input })).stderr, /warning.*not UTF-8/);
  const { stdout } = await salsa(['query', saved, 'caf\\xe9', 'caf\\x5cxe9', '--format', 'csv']);
  t.is(stdout, 'key,count,lower,upper\ncaf\\xe9,3,3,3\ncaf\\x5cxe9,1,1,1\n');
});

test('broken UTF-16, and UTF-32, are refused', async (t) => {
  t.regex((await salsa(['top', '-'], { input: utf16('\ufeffa\n\ud800\n') })).stderr, /half a character/);
  t.regex((await salsa(['top', '-'], { input: Buffer.from('fffe000061000000', 'hex') })).stderr, /UTF-32/);
});

test('no key or file name can steer the terminal', async (t) => {
  const key = 'a\x1b[2J\x07\x00\x7f\u009b\u202eb';
  for (const format of ['table', 'csv', 'json']) {
    const { stdout } = await salsa(['top', '-', '--format', format], { input: key });
    t.notRegex(stdout, /[^\P{Cc}\n]|\u202e/u);
    if (format === 'json') t.is(JSON.parse(stdout).top[0].key, key);
    else t.true(stdout.includes('a\\x1b[2J\\x07\\x00\\x7f\\u009b\\u202eb'));
  }
  for (const args of [
    ['top', 'no\x1b[2J\nfile'],
    ['top', '--\x1b[2J'],
  ])
    t.regex((await salsa(args)).stderr, /^\P{Cc}+\n$/u);
});

test('a key that looks like a formula stays text in a spreadsheet', async (t) => {
  const input = ['=1+1', '+x', '-x', '@x', ' =x', "'=x", 'a,"b"', 'a;=b'].join('\n');
  const { stdout } = await salsa(['top', '-', '--format', 'csv'], { input });
  t.deepEqual(stdout.split('\n').slice(1, -1), [
    "' =x,1,1,1",
    "''=x,1,1,1",
    "'+x,1,1,1",
    "'-x,1,1,1",
    "'=1+1,1,1,1",
    "'@x,1,1,1",
    '"a,""b""",1,1,1',
    '"a;=b",1,1,1',
  ]);
});

test('a line may have 65,535 bytes, and longer ones are skipped, counted and named', async (t) => {
  t.is((await salsaJson(['top', '-'], { input: `${'x'.repeat(65_535)}\r\n` })).total, 1);
  const input = `a\r\nb\n${'x'.repeat(65_536)}\na\n${'東'.repeat(400_000)}\r\na\n${'y'.repeat(200_000)}`;
  for (const path of ['-', scratch(t)('log', input)]) {
    const { status, stdout, stderr } = await salsa(['top', path, '--format', 'json'], { input });
    t.is(status, 0);
    t.like(JSON.parse(stdout), { total: 4, skipped: 3, top: [{ key: 'a', ...exactly(3) }, { key: 'b' }] });
    t.regex(stderr, /^salsa: warning: .*line 3 is longer than 65535 bytes.* 2 more\.\n$/);
  }
});

for (const zeros of [8, 5000, 600_000]) {
  test(`${zeros} zeros that rotation or a crash left in a log are named, and are in no key`, async (t) => {
    const hole = '\0'.repeat(zeros);
    for (const input of [`${hole}${TEXT}`, TEXT.replace('\n', `\n${hole}`), `${TEXT}${hole}`]) {
      const { status, stdout, stderr } = await salsa(['top', scratch(t)('log', input), '--format', 'json']);
      t.is(status, 0);
      t.like(JSON.parse(stdout), { total: 6, skipped: 0, top: TOP });
      t.regex(stderr, /^salsa: warning: .*zero bytes.*\n$/);
    }
  });
}
