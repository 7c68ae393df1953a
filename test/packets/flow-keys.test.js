import { isIP, SocketAddress } from 'node:net';
import test from 'ava';
import fc from 'fast-check';
import { flowKey, parseFlowKey } from '../../dist/index.js';
import { addressKey, formatAddress } from '../../dist/packets/keys/address.js';
import { bytes, u16, V4_FLOW, V6_FLOW, zeros } from '../helpers/frames.js';

const WRONG_TYPE = { instanceOf: TypeError, code: 'ERR_SALSA_TYPE' };
const WRONG_VALUE = { instanceOf: RangeError, code: 'ERR_SALSA_RANGE' };

test('a key is addresses, ports and protocol in network byte order', (t) => {
  t.deepEqual(flowKey(V4_FLOW), bytes('c0000201 c63364c8 c822 01bb 06'));
  t.deepEqual(
    flowKey(V6_FLOW),
    bytes('20010db8', zeros(11), 1, '20010db8000f', zeros(8), 'ff02 14e9 0035 11'),
  );
});

test('every key comes back from its flow', (t) => {
  const ofLength = (length) => fc.uint8Array({ minLength: length, maxLength: length });
  const roundTrip = (key) => t.deepEqual(flowKey(parseFlowKey(key)), Buffer.from(key));
  fc.assert(fc.property(fc.oneof(ofLength(13), ofLength(37)), roundTrip), { seed: 1 });
});

test('other properties of a flow are ignored', (t) => {
  t.deepEqual(flowKey({ ...V4_FLOW, packets: 3 }), flowKey(V4_FLOW));
});

test('a refused flow names its field', (t) => {
  for (const [change, refusal] of [
    [{ src: 7 }, WRONG_TYPE],
    [{ dst: '192.0.2.256' }, WRONG_VALUE],
    [{ dst: '::1' }, WRONG_VALUE],
    [{ sport: '80' }, WRONG_TYPE],
    [{ dport: 65536 }, WRONG_VALUE],
    [{ proto: undefined }, WRONG_TYPE],
    [{ proto: 1.5 }, WRONG_VALUE],
  ]) {
    const message = new RegExp(`^Expected ${Object.keys(change)[0]} `);
    t.throws(() => flowKey({ ...V4_FLOW, ...change }), { ...refusal, message });
  }
  t.throws(() => flowKey(null), WRONG_TYPE);
});

test('bytes of the wrong type or length are neither a key nor an address', (t) => {
  for (const parse of [parseFlowKey, formatAddress]) {
    t.throws(() => parse('0123456789abc'), WRONG_TYPE);
    t.throws(() => parse(zeros(12)), { ...WRONG_VALUE, message: /received 12/ });
  }
});

test('any spelling of an IPv6 address gives the canonical one', (t) => {
  for (const [spelling, canonical] of Object.entries({
    '2001:0DB8:0000:0000:0000:0000:0000:0001': '2001:db8::1',
    '2001:db8:0:0:1:0:0:1': '2001:db8::1:0:0:1',
    '2001:0:0:1:0:0:0:1': '2001:0:0:1::1',
    '2001:db8::1:1:1:1:1': '2001:db8:0:1:1:1:1:1',
    '0:0:0:0:0:0:0:0': '::',
    '::0.0.0.1': '::1',
    '1:0::': '1::',
    'fe80::1%br_lan.2': 'fe80::1',
    '::FFFF:c000:201': '::ffff:192.0.2.1',
    '::c000:201': '::192.0.2.1',
    '64:ff9b::192.0.2.1': '64:ff9b::c000:201',
    '1:2:3:4:5:6:192.0.2.1': '1:2:3:4:5:6:c000:201',
  })) {
    t.is(formatAddress(addressKey(spelling)), canonical);
  }
});

test('IPv6 is spelt as Node spells it, wherever its zeros are', (t) => {
  for (let zeroed = 0; zeroed < 256; zeroed++) {
    const groups = Array.from({ length: 8 }, (_, i) => (zeroed & (1 << i) ? 0 : 0xffff));
    const address = groups.map((group) => group.toString(16)).join(':');
    const text = formatAddress(bytes(...groups.map(u16)));
    t.is(text, new SocketAddress({ address, family: 'ipv6' }).address);
    t.deepEqual(addressKey(text), addressKey(address));
  }
});

test('what is not an address is refused', (t) => {
  for (const text of [
    '',
    'localhost',
    '1.2.3',
    '01.2.3.4',
    '1.2.3.4%a',
    '1::2::3',
    '::1%',
    '::1%a%b',
    '::/0',
  ]) {
    t.throws(() => addressKey(text), WRONG_VALUE, text);
  }
});

test('an address is valid just where Node says so, and has the bytes that Node gives it', (t) => {
  const pieces = [
    '0',
    '1',
    '01',
    '255',
    '256',
    'a',
    'fFfF',
    '12345',
    ':',
    ':',
    ':',
    '::',
    '.',
    '1.2.3.4',
    '1:2:3',
    '%e',
    ' ',
    'g',
    '\0',
    'é',
  ];
  const spellings = fc.array(fc.constantFrom(...pieces), { maxLength: 9 }).map((parts) => parts.join(''));
  const texts = fc.sample(fc.oneof(spellings, spellings, fc.ipV6(), fc.ipV4(), fc.ipV4Extended()), {
    seed: 1,
    numRuns: 20_000,
  });
  const ours = (text) => {
    try {
      return formatAddress(addressKey(text));
    } catch {
      return undefined;
    }
  };
  const nodes = (text) => {
    const bare = /^([^%]+:[^%]*)%[^\s%/]+$/.exec(text)?.[1] ?? text; // our zones may have more characters
    return isIP(bare) === 0 || bare.includes('%')
      ? undefined
      : new SocketAddress({ address: bare, family: `ipv${isIP(bare)}` }).address;
  };
  t.deepEqual(
    texts.filter((text) => ours(text) !== nodes(text)),
    [],
  );
});
