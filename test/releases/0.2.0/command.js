import assert from 'node:assert/strict';
import { capture, csv, file, json, pick, salsa } from '../support.js';

const [trace, longer] = [file('a.pcap', capture([1, 2, 11])), file('b.pcap', capture([1, 2, 3, 4, 5]))];
const time = (second) => new Date(1000 * second).toJSON();
const flags = ['--by', 'dst/24,dport', '--where', 'proto=udp', '--inner'];

salsa(
  'top',
  trace,
  ...flags,
  '--memory',
  '64k',
  '--window',
  '10s',
  '--lateness',
  '2s',
  '--save',
  file('%H%M%S'),
);
const stored = file('000000');
assert.deepEqual(pick(json('top', stored), 'start', 'end', 'total', 'filtered', 'unlisted'), {
  start: time(1),
  end: time(2),
  total: 2,
  filtered: 0,
  unlisted: 0,
});
assert.deepEqual(pick(json('top', trace, '--window', '10s'), 'start', 'end', 'late', 'strays', 'repeated'), {
  start: time(0),
  end: time(10),
  late: 0,
  strays: 0,
  repeated: false,
});
assert.deepEqual(pick(json('diff', trace, longer), 'before', 'after', 'unsure', 'unlisted'), {
  before: 3,
  after: 5,
  unsure: 0,
  unlisted: 0,
});

assert.deepEqual(csv(5, 'top', trace, ...flags), ['dst,dport,count,lower,upper', '198.51.100.0/24,53,3,3,3']);
assert.equal(
  csv(10, 'top', trace, '--window', '10s')[0],
  'start,end,src,dst,sport,dport,proto,count,lower,upper',
);
assert.equal(csv(8, 'stats', trace)[0], 'total,skipped,distinct,entropy,f2,filtered,start,end');
assert.deepEqual(csv(6, 'diff', trace, longer, '--by', 'src'), [
  'key,before,after,change,lower,upper',
  '192.0.2.1,3,5,2,2,2',
]);
assert.deepEqual(csv(5, 'query', stored, '198.51.100.1 53'), [
  'dst,dport,count,lower,upper',
  '198.51.100.0/24,53,2,2,2',
]);
assert.equal(
  csv(20, 'info', stored)[0],
  'sketch,keys,weights,total,skipped,byteLength,errorBound,width,depth,seed,encoding,counterBits,topK,placement,merge,where,inner,filtered,start,end',
);
