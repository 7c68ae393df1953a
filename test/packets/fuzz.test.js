import test from 'ava';
import * as captures from '../fuzz/captures.js';
import { fuzz } from '../fuzz/driver.js';
import * as lines from '../fuzz/lines.js';
import * as packets from '../fuzz/packets.js';
import * as scanner from '../fuzz/scanner.js';

test('mutated frames are decoded within their bounds', async (t) => {
  t.is(await fuzz(packets, { seed: 1, runs: 10_000 }), 10_000);
});

test('mutated captures give the same packets and errors in any chunking', async (t) => {
  t.is(await fuzz(captures, { seed: 1, runs: 1500 }), 1500);
});

test('the scanner finds in mutated captures what the decoders find', async (t) => {
  t.is(await fuzz(scanner, { seed: 1, runs: 4000 }), 4000);
});

test('the scanner finds in mutated text what a plain model finds', async (t) => {
  t.is(await fuzz(lines, { seed: 1, runs: 2000 }), 2000);
});

test('the driver reports the input of a finding, and the same one for the same seed', async (t) => {
  const target = {
    seeds: () => [Buffer.alloc(16)],
    check: async (input) => input.includes(0xff) && Promise.reject(new Error('found')),
  };
  const find = () => t.throwsAsync(fuzz(target, { seed: 3, runs: 1000 }), { message: /seed 3 .*found/ });
  const { input } = await find();
  t.true(input.includes(0xff));
  t.deepEqual((await find()).input, input);
});
