import test from 'ava';
import fc from 'fast-check';
import { batchCapture, readCapture } from '../../dist/captures/read-capture.js';
import { flowKey } from '../../dist/index.js';
import { seeds } from '../fuzz/captures.js';
import { inChunks, PCAP_MAGIC, pcap, pcapng, pcapngBlocks, readAll } from '../helpers/captures.js';
import { ARP_FRAME, bytes, frameOf, ip, V4_FLOW, V6_FLOW } from '../helpers/frames.js';

const V4 = frameOf(V4_FLOW);
const V6 = frameOf(V6_FLOW);

/** One field of every packet of a capture that reads without error. */
async function column(t, field, ...parts) {
  const { packets, error } = await readAll(bytes(...parts));
  t.is(error, undefined);
  return packets.map((packet) => packet[field]);
}

async function collect(batches) {
  const all = [];
  for await (const batch of batches) all.push(batch);
  return all;
}

for (const bigEndian of [false, true]) {
  const order = bigEndian ? 'big-endian' : 'little-endian';
  const ng = pcapngBlocks({ bigEndian });

  for (const [name, magic] of Object.entries(PCAP_MAGIC)) {
    test(`${order} pcap, ${name}`, async (t) => {
      const fraction = name === 'nanoseconds' ? 1_500_000 : 1500;
      const first = { frame: V4, wireLength: 2 ** 32 - 1, seconds: 4e9, fraction };
      t.deepEqual(await readAll(pcap([first, ARP_FRAME, V6], { magic, bigEndian })), {
        packets: [
          { flow: V4_FLOW, wireLength: 2 ** 32 - 1, timestamp: 4e12 + 1.5 },
          { flow: V6_FLOW, wireLength: 62, timestamp: 0 },
        ],
        skipped: 1,
        error: undefined,
      });
    });
  }

  test(`${order} pcapng has three kinds of packet, among other blocks`, async (t) => {
    const blocks = [
      ng.section(),
      ng.link(1),
      ng.link(101),
      ng.simplePacket(V4),
      ng.packet({ frame: V4, wireLength: 1500, ticks: 2500n }, 0, ng.option(1, Buffer.from('note'))),
      ng.block(0xbad, V4),
      ng.obsoletePacket({ frame: ip(V4_FLOW), ticks: 7000n }, 1),
      ng.simplePacket(V6),
    ];
    t.deepEqual(await column(t, 'flow', ...blocks), [V4_FLOW, V4_FLOW, V4_FLOW, V6_FLOW]);
    t.deepEqual(await column(t, 'wireLength', ...blocks), [42, 1500, 28, 62]);
    t.deepEqual(await column(t, 'timestamp', ...blocks), [0, 2.5, 7, 7]);
  });

  test(`${order} pcapng times follow the interface's resolution and offset`, async (t) => {
    for (const [options, ticks, expected] of [
      [[], 1_700_000_000_123_500n, 1_700_000_000_123.5],
      [[ng.option(2, Buffer.from('eth')), ng.resolution(9)], 1_700_000_000_001_000_000n, 1_700_000_000_001],
      [[ng.resolution(0)], 5n, 5000],
      [[ng.resolution(0x80 + 10)], 2n ** 40n + 512n, 2 ** 30 * 1000 + 500],
      [[ng.timeOffset(-10n), ng.resolution(3)], 60_000n, 50_000],
    ]) {
      const blocks = [ng.section(), ng.link(1, { options }), ng.packet({ frame: V4, ticks })];
      t.deepEqual(await column(t, 'timestamp', ...blocks), [expected]);
    }
  });
}

test('the check sequence bits of a pcap link type are ignored', async (t) => {
  t.deepEqual(await column(t, 'flow', pcap([V4], { linkType: 0x24000001 })), [V4_FLOW]);
});

test('an early pcap may have its two lengths swapped', async (t) => {
  const file = pcap([V4]);
  file.writeUInt16LE(2, 6);
  file.writeUInt32LE(1500, 32);
  t.deepEqual(await column(t, 'wireLength', file), [1500]);
});

test('each pcapng section has its own byte order and interfaces', async (t) => {
  const second = pcapng([ip(V6_FLOW)], { linkType: 101, bigEndian: true });
  t.deepEqual(await column(t, 'flow', pcapng([V4]), second), [V4_FLOW, V6_FLOW]);
});

test("a simple packet ends at its interface's snap length, not in its padding", async (t) => {
  const { section, link, simplePacket } = pcapngBlocks();
  const cut = simplePacket({ frame: V4.subarray(0, 37), wireLength: 42 });
  t.deepEqual(await column(t, 'flow', section(), link(1, { snapLength: 37 }), cut), [
    { ...V4_FLOW, sport: 0, dport: 0 },
  ]);
});

test('frames of an unreadable interface are skipped when another can be read', async (t) => {
  const { packets, ...rest } = await readAll(bytes(pcapng([V4, V4], { linkType: 147 }), pcapng([V4])));
  t.is(packets.length, 1);
  t.deepEqual(rest, { skipped: 2, error: undefined });
});

test('a capture with no packets has no batches', async (t) => {
  for (const file of [pcap([]), pcapng([]), pcapngBlocks().section()]) {
    t.deepEqual(await collect(readCapture(file)), []);
  }
});

test('skipped frames alone make an empty batch', async (t) => {
  const [batch, ...rest] = await collect(readCapture(pcap([ARP_FRAME, ARP_FRAME, bytes()])));
  t.like(batch, { count: 0, skipped: 3, keys: bytes(), wireLengths: new Uint32Array() });
  t.deepEqual(rest, []);
});

test('batches keep file order, and stay intact while reading goes on', async (t) => {
  // The smallest records that have keys, so that batches are as full as they can be, and then a mixture.
  const flows = Array.from({ length: 20_000 }, (_, i) => ({
    ...(i > 16_000 && i % 3 === 0 ? V6_FLOW : V4_FLOW),
    sport: 0,
    dport: 0,
    proto: 100 + (i % 31),
  }));
  const packets = flows.map((flow, i) => ({ frame: ip(flow).subarray(0, -8), wireLength: i }));
  const file = pcap(packets, { linkType: 101 });
  const batches = await collect(batchCapture(inChunks(file, [2 ** 18])));
  t.true(batches.length > 2);
  for (const keyBytes of [13, 37]) {
    const lane = batches.filter((batch) => batch.keyBytes === keyBytes);
    const expected = flows.map((flow, i) => [flowKey(flow), i]).filter(([key]) => key.length === keyBytes);
    t.true(Buffer.concat(lane.map(({ keys }) => keys)).equals(Buffer.concat(expected.map(([key]) => key))));
    t.is(lane.flatMap(({ wireLengths }) => [...wireLengths]).join(), expected.map(([, i]) => i).join());
  }
});

test('any chunking gives the same packets', async (t) => {
  const sizes = fc.array(fc.integer({ min: 1, max: 200 }), { minLength: 1 });
  for (const file of seeds()) {
    const whole = await readAll(file);
    t.true(whole.packets.length > 0 && whole.error === undefined);
    const same = async (each) => t.deepEqual(await readAll(inChunks(file, each)), whole);
    await fc.assert(fc.asyncProperty(sizes, same), { seed: 1, numRuns: 10, examples: [[[1]]] });
  }
});
