import test from 'ava';
import fc from 'fast-check';
import { decodeFrame } from '../../dist/packets/decode/frame.js';
import { parseFlowKey } from '../../dist/packets/flow-key.js';
import { readAll } from '../helpers/captures.js';
import * as frames from '../helpers/frames.js';
import { testWith } from '../helpers/shared.js';

const { bytes, ethernet, ipv4, ipv6, mpls, ports, tag, u16, withChecksum, zeros } = frames;
const { IPV4, IPV6, V4_FLOW, V6_FLOW, VLAN } = frames;
const STACK_END = 22;

/** The flow of an MPLS payload of which `captured` bytes were kept, with or without the length on the wire. */
function flowOf(payload, captured, knowsWire) {
  const frame = ethernet(0x8847, mpls(2, payload));
  const out = zeros(37);
  const length = decodeFrame(frame, 0, STACK_END + captured, 1, out, 0, knowsWire ? frame.length : undefined);
  return length === 0 ? undefined : parseFlowKey(out.subarray(0, length));
}

const body = (flow, size = 100) => ({ payload: bytes(ports(flow), Buffer.alloc(size, 0x61)) });
const v4 = ipv4(V4_FLOW, body(V4_FLOW));

/** Ethernet frames from their type on. */
const CARRIED = {
  IPv4: bytes(u16(IPV4), withChecksum(v4)),
  'IPv4 with no checksum': bytes(u16(IPV4), v4),
  'padded IPv4': bytes(u16(IPV4), withChecksum(ipv4(V4_FLOW)), zeros(18)),
  IPv6: bytes(u16(IPV6), ipv6(V6_FLOW, body(V6_FLOW))),
  'two tags': bytes('88a8', tag(VLAN, tag(IPV4, withChecksum(v4)))),
  ARP: bytes(frames.ARP_FRAME.subarray(12), zeros(18)),
  PPPoE: bytes('8864', frames.pppoe(bytes('0021', v4))),
  SNAP: bytes(u16(8 + v4.length), frames.snap(IPV4, v4)),
};

for (const [name, rest] of Object.entries(CARRIED)) {
  test(`a pseudowire of ${name} is not IP, whatever its first byte and wherever it is cut`, (t) => {
    const invented = [];
    const size = 12 + rest.length;
    // What would be the length of an IPv4 and of an IPv6 packet: none, too little, just right, too much.
    for (const lengths of ['0000 0000', '0040 0001', bytes(u16(size), u16(size - 40)), '05dc 05dc']) {
      for (const first of [0x40, 0x44, 0x46, 0x48, 0x4c, 0x4e, 0x60, 0x64, 0x6c]) {
        const payload = bytes(first, 0, lengths, '020000000002', rest);
        for (let captured = 0; captured <= size; captured++) {
          if (flowOf(payload, captured, true) || flowOf(payload, captured, false)) {
            invented.push(payload.subarray(0, captured).toString('hex'));
          }
        }
      }
    }
    t.deepEqual(invented, []);
  });
}

test('a pseudowire between any two stations is not IP', (t) => {
  const macs = fc.noBias(fc.uint8Array({ minLength: 11, maxLength: 11 }));
  const rests = fc.constantFrom(...Object.values(CARRIED));
  const isSkipped = (first, others, rest, snap) => {
    const payload = bytes(first, others, rest);
    return flowOf(payload, Math.min(snap, payload.length), true) === undefined;
  };
  const firsts = fc.constantFrom(0x46, 0x48, 0x4a, 0x4c, 0x4e, 0x60, 0x64, 0x68, 0x6c);
  const property = fc.property(firsts, macs, rests, fc.constantFrom(42, 74, 1500), isSkipped);
  t.notThrows(() => fc.assert(property, { seed: 1, numRuns: 3000 }));
});

test('a pseudowire of an unknown type is not IP if the length does not fit', (t) => {
  for (const macs of [
    '4c0000400001 020000000002',
    '450005dc0001 02004006aabb',
    '6c0000000400 060000000002',
  ]) {
    const payload = bytes(macs, '88b5', Buffer.alloc(200, 0x61));
    t.is(flowOf(payload, payload.length, true), undefined, macs);
    t.is(flowOf(payload, 60, true), undefined, macs);
  }
});

test('IP is read with padding, a trailer, options, offload or a snap length', (t) => {
  const options = bytes('94040000');
  const unassigned = { ...V6_FLOW, src: '1::1', dst: '2::2' };
  for (const [flow, packet] of [
    [V4_FLOW, v4],
    [V4_FLOW, bytes(v4).fill(0xab, 10, 12)],
    [V4_FLOW, ipv4(V4_FLOW)],
    [V4_FLOW, ipv4(V4_FLOW, { ...body(V4_FLOW, 3000), length: 0 })],
    [V4_FLOW, ipv4(V4_FLOW, { options })],
    [V4_FLOW, withChecksum(ipv4(V4_FLOW, { ...body(V4_FLOW), options }))],
    [V4_FLOW, withChecksum(ipv4(V4_FLOW, { length: 1500 }))], // cut by the switch that mirrored it
    [V6_FLOW, ipv6(V6_FLOW, body(V6_FLOW))],
    [V6_FLOW, ipv6(V6_FLOW, { ...body(V6_FLOW, 3000), length: 0 })],
    [V6_FLOW, ipv6(V6_FLOW, { length: 1460 })],
    [unassigned, ipv6(unassigned, body(unassigned))],
  ]) {
    for (const trailer of [0, 4, 14, 32]) {
      const payload = bytes(packet, zeros(trailer));
      for (const captured of [Math.min(44, payload.length), payload.length]) {
        for (const knowsWire of [true, false]) t.deepEqual(flowOf(payload, captured, knowsWire), flow);
      }
    }
  }
});

test('IP is read where its source address looks like an EtherType', (t) => {
  const v4Sources = ['8.0.69.0', '134.221.96.0', '129.0.0.100', '136.71.0.1', '8.6.0.1', '1.1.3.3'];
  const v6Sources = ['2001:db8:800:4500::1', '2001:db8:86dd:6000::1', '2001:db8:8847::1'];
  for (const flow of [
    ...v4Sources.map((src) => ({ ...V4_FLOW, src })),
    { ...V4_FLOW, src: '129.0.0.100', dst: '8.0.69.0' },
    ...v6Sources.map((src) => ({ ...V6_FLOW, src })),
  ]) {
    const packet = flow.src.includes(':') ? ipv6(flow, body(flow)) : withChecksum(ipv4(flow, body(flow)));
    for (const captured of [44, packet.length]) {
      for (const knowsWire of [true, false]) t.deepEqual(flowOf(packet, captured, knowsWire), flow);
    }
  }
});

testWith('cases/keys', 'the recorded pseudowires are skipped', async (t, folder) => {
  for (const name of ['pseudowire-4c.pcap', 'pseudowire-6c.pcap']) {
    t.deepEqual(await readAll(`${folder}/${name}`), { packets: [], skipped: 50, error: undefined });
  }
});
