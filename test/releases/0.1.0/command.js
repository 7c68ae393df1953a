import assert from 'node:assert/strict';
import { capture, csv, FLOW, file, json, pick, salsa } from '../support.js';

const [trace, longer] = [file('a.pcap', capture([1, 2, 11])), file('b.pcap', capture([1, 2, 3, 4, 5]))];
const [stored, words] = [file('a.salsa'), file('words', 'x\ny\nx\n')];
const flow = '192.0.2.1,198.51.100.7,1234,53,17';

const top = json('top', trace, '--save', stored, '-n', '5', '--memory', '64k', '--input', 'capture');
assert.deepEqual(pick(top, 'total', 'skipped', 'distinct'), { total: 3, skipped: 0, distinct: 1 });
assert.deepEqual(pick(top.top[0], ...Object.keys(FLOW), 'count'), { ...FLOW, count: 3 });
assert.deepEqual(pick(json('stats', words), 'total', 'distinct', 'f2'), { total: 3, distinct: 2, f2: 5 });
assert.deepEqual(pick(json('info', stored), 'sketch', 'keys', 'weights', 'total'), {
  sketch: 'CountMinSketch',
  keys: 'flow',
  weights: 'packets',
  total: 3,
});
salsa('merge', stored, stored, '-o', file('sum.salsa'));

assert.deepEqual(csv(6, 'top', trace, longer, '--jobs', '2'), [
  'src,dst,sport,dport,proto,count',
  `${flow},8`,
]);
assert.deepEqual(csv(2, 'top', trace, '--by', 'src', '--bytes'), ['key,count', '192.0.2.1,300']);
assert.deepEqual(csv(4, 'top', trace, '--by', 'dst', '--window', '10s'), [
  'start,end,key,count',
  '1970-01-01T00:00:00.000Z,1970-01-01T00:00:10.000Z,198.51.100.7,2',
]);
assert.equal(csv(5, 'stats', words)[0], 'total,skipped,distinct,entropy,f2');
assert.deepEqual(csv(4, 'diff', trace, longer, '--by', 'src'), [
  'key,before,after,change',
  '192.0.2.1,3,5,2',
]);
assert.deepEqual(csv(6, 'query', file('sum.salsa'), flow), ['src,dst,sport,dport,proto,count', `${flow},6`]);
// The next column, merge, has moved; see docs/upgrading.md.
assert.equal(
  csv(13, 'info', stored)[0],
  'sketch,keys,weights,total,skipped,byteLength,errorBound,width,depth,seed,encoding,counterBits,topK',
);
