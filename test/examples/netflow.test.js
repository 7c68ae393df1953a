import test from 'ava';
import { addressKey } from 'salsa-sketch';
import { until } from '../helpers/cli.js';
import { bytes, u16, u32, V4_FLOW, V6_FLOW, zeros } from '../helpers/frames.js';
import { announced, example, nameOf, totalsOf, udpSocket } from './running.js';

const addresses = ({ src, dst }) => bytes(addressKey(src), addressKey(dst));
const ports = ({ sport, dport }) => bytes(u16(sport), u16(dport));

const sampledV5 = (sampling, ...records) =>
  bytes(u16(5), u16(records.length), zeros(18), u16(sampling), ...records);
const v5 = (...records) => sampledV5(0, ...records);
const v5Record = (flow, packets, octets) =>
  bytes(
    addresses(flow),
    zeros(8),
    u32(packets),
    u32(octets),
    zeros(8),
    ports(flow),
    0,
    0,
    flow.proto,
    zeros(9),
  );

const v9From = (sourceId, ...flowsets) =>
  bytes(u16(9), u16(flowsets.length), zeros(12), u32(sourceId), ...flowsets);
const v9 = (...flowsets) => v9From(0, ...flowsets);
const flowset = (id, ...parts) => bytes(u16(id), u16(4 + bytes(...parts).length), ...parts);
const template = (id, ...fields) => flowset(0, u16(id), u16(fields.length), ...fields.flat().map(u16));
const v9Record = (flow, packets, octets) =>
  bytes(addresses(flow), ports(flow), flow.proto, u32(packets), u32(octets));

/** A template for `v9Record`: addresses, ports, protocol, packets and bytes, each as [field type, length]. */
const flowTemplate = (id, src, dst) => template(id, src, dst, [7, 2], [11, 2], [4, 1], [2, 4], [1, 4]);

/** The fields of a flow's key, and a record that has them, and then numbers of 4 bytes. */
const KEY = [
  [8, 4],
  [12, 4],
  [7, 2],
  [11, 2],
  [4, 1],
];
const flowTo = (dport) => ({ ...V4_FLOW, dport });
const record = (dport, ...numbers) =>
  bytes(addresses(V4_FLOW), ports(flowTo(dport)), V4_FLOW.proto, ...numbers.map(u32));
const fields = (...types) => types.map((type) => [type, 4]);
const optionsTemplate = (id, scope, ...types) =>
  bytes(...[id, 4, 4 * types.length, ...fields(scope, ...types).flat()].map(u16));

/** What `totalsOf` gives for these bytes by destination port. */
const flowsTo = (bytesByPort) =>
  Object.fromEntries(Object.entries(bytesByPort).map(([dport, count]) => [nameOf(flowTo(dport)), count]));

// node-netflowv9 calls util._extend, and from version 22 Node prints a warning about that on standard error.
const ENV = { ...process.env, NODE_OPTIONS: `${process.env.NODE_OPTIONS ?? ''} --disable-warning=DEP0060` };

const LAST_FLOW = flowTo(65_535);

/**
 * Sends datagrams to the example, each from a port of its own. The last two are a flow that marks the end, and
 * a bad datagram, whose report shows that all have been read.
 */
async function collect(t, datagrams) {
  // On Windows a signal kills at once, so the last window has to close by itself.
  const canInterrupt = process.platform !== 'win32';
  const run = example(t, 'netflow', canInterrupt ? [0] : [0, '127.0.0.1', '200ms'], { env: ENV });
  const [, port] = await announced(run, /Listening on 127\.0\.0\.1 port (\d+)\n/);
  for (const datagram of [...datagrams, v5(v5Record(LAST_FLOW, 0, 1)), u16(77)]) {
    await (await udpSocket(t)).send(datagram, Number(port));
  }
  await until(() => run.output.stderr.includes('found 77'));
  if (!canInterrupt) await until(() => nameOf(LAST_FLOW) in totalsOf(run.output.stdout).flows);
  run.child.kill('SIGINT');
  const { status, stdout, stderr } = await run.done;
  if (canInterrupt) t.is(status, 0);
  const totals = totalsOf(stdout);
  totals.bytes -= totals.flows[nameOf(LAST_FLOW)];
  delete totals.flows[nameOf(LAST_FLOW)];
  return { totals, complaints: stderr.split('\n').slice(1, -2) };
}

test('the NetFlow example adds up v5 and v9 records of IPv4 and IPv6', async (t) => {
  const other = { ...V4_FLOW, dport: 22 };
  const samplingOptions = flowset(1, ...[258, 4, 4, 1, 4, 34, 4, 0].map(u16));
  const { totals, complaints } = await collect(t, [
    v5(v5Record(V4_FLOW, 10, 15_000), v5Record(other, 1, 40)),
    v9(flowTemplate(256, [8, 4], [12, 4]), flowTemplate(257, [27, 16], [28, 16]), samplingOptions),
    v9(
      flowset(258, u32(1), u32(1)),
      flowset(256, v9Record(V4_FLOW, 2, 3000), zeros(3)),
      flowset(257, v9Record(V6_FLOW, 5, 500), v9Record(V6_FLOW, 1, 100), zeros(2)),
    ),
  ]);
  const flows = { [nameOf(V4_FLOW)]: 18_000, [nameOf(V6_FLOW)]: 600, [nameOf(other)]: 40 };
  t.deepEqual(totals, { packets: 19, bytes: 18_640, flows });
  t.deepEqual(complaints, []);
});

test('the NetFlow example reports malformed datagrams and carries on', async (t) => {
  const good = v5(v5Record(V4_FLOW, 1, 40));
  const malformed = [
    bytes(9),
    good.subarray(0, 50),
    v9(bytes(u16(256), u16(0))),
    v9(template(256), flowset(256, zeros(4))),
  ];
  const { totals, complaints } = await collect(t, [...malformed, good]);
  t.deepEqual(totals, { packets: 1, bytes: 40, flows: { [nameOf(V4_FLOW)]: 40 } });
  t.is(complaints.length, malformed.length);
});

test('templates belong to a Source ID, whatever port they come from', async (t) => {
  const { totals, complaints } = await collect(t, [
    v9From(1, template(256, ...KEY, ...fields(2, 1))),
    v9From(2, template(256, ...KEY, ...fields(1, 22))),
    v9From(1, flowset(256, record(1, 2, 100))),
    v9From(2, flowset(256, record(2, 200, 3e9))),
    ...[1, 2].map(() => v9From(3, flowset(256, record(3, 1, 1)))),
  ]);
  t.deepEqual(totals.flows, flowsTo({ 1: 100, 2: 200 }));
  t.deepEqual(complaints, ['Records are skipped until 127.0.0.1 (Source ID 3) sends template 256.']);
});

test('a record that cannot be counted takes no other with it', async (t) => {
  const { totals, complaints } = await collect(t, [
    v9(template(256, ...KEY, [2, 4]), template(257, ...KEY, [1, 8]), template(258, [1, 4])),
    v9(flowset(256, record(1, 5), record(1, 5)), flowset(257, record(2, 0, 20))),
    v9(flowset(258, u32(9)), flowset(257, record(3, 2 ** 32 - 1, 0), record(4, 0, 40))),
    v5(v5Record(flowTo(5), 1, 50), v5Record(flowTo(6), 1, 60)).subarray(0, -1),
  ]);
  t.deepEqual(totals.flows, flowsTo({ 2: 20, 4: 40, 5: 50 }));
  t.is(complaints.length, 3);
  t.regex(complaints[0], /Skipped 2 of the records .* no byte count/);
});

test('counts of 8 bytes, outgoing counts and templates for both IP versions are read', async (t) => {
  const { totals, complaints } = await collect(t, [
    v9(template(256, ...KEY, [2, 8], [1, 8], [34, 4]), template(257, ...KEY, ...fields(24, 23))),
    v9(flowset(256, record(1, 1, 2, 256, 3, 10)), flowset(257, record(2, 4, 400))),
    v9(template(258, [8, 4], [12, 4], [27, 16], [28, 16], [7, 2], [11, 2], [4, 1], [2, 4], [1, 4])),
    v9(
      flowset(
        258,
        zeros(8),
        v9Record(V6_FLOW, 1, 60),
        addresses(V4_FLOW),
        zeros(32),
        record(3, 1, 30).subarray(8),
      ),
    ),
  ]);
  t.deepEqual(totals.flows, { ...flowsTo({ 1: 10 * (2 ** 40 + 3), 2: 400, 3: 30 }), [nameOf(V6_FLOW)]: 60 });
  t.deepEqual([totals.packets, complaints], [10 * (2 ** 32 + 2) + 6, []]);
});

test('the sampling rate of a v5 header or of a v9 record is applied', async (t) => {
  const { totals, complaints } = await collect(t, [
    sampledV5(0x4000 + 100, v5Record(flowTo(1), 1, 40)),
    sampledV5(16_383, v5Record(flowTo(2), 1, 40)),
    sampledV5(0x8000, v5Record(flowTo(3), 1, 40)),
    ...[[34], [50], [305, 306], [309, 310]].map((types, i) =>
      v9(template(256 + i, ...KEY, ...fields(1, ...types))),
    ),
    v9(flowset(256, record(4, 40, 10), record(5, 40, 0)), flowset(257, record(6, 40, 20))),
    v9(flowset(258, record(7, 40, 1, 29)), flowset(259, record(8, 40, 2, 5))),
  ]);
  t.deepEqual(totals.flows, flowsTo({ 1: 4000, 2: 655_320, 3: 40, 4: 400, 5: 40, 6: 800, 7: 1200, 8: 100 }));
  t.deepEqual([totals.packets, complaints], [100 + 16_383 + 1 + 10 + 1 + 20 + 30 + 3, []]);
});

test('the rates of options records apply to their exporter, interface or template', async (t) => {
  const templates = [256, 257].map((id) => template(id, ...KEY, ...fields(1, 10, 14, 61)));
  const { totals, complaints } = await collect(t, [
    v9From(
      1,
      ...templates,
      flowset(
        1,
        optionsTemplate(300, 1, 34),
        optionsTemplate(301, 2, 34),
        optionsTemplate(302, 5, 34),
        zeros(2),
      ),
    ),
    v9From(
      1,
      flowset(300, u32(0), u32(10)),
      flowset(301, u32(200), u32(100)),
      flowset(302, u32(257), u32(1000)),
    ),
    v9From(1, flowset(256, record(1, 1, 7, 200, 0), record(2, 1, 200, 7, 0), record(3, 1, 7, 200, 1))),
    v9From(1, flowset(257, record(4, 1, 7, 7, 0))),
    v9From(2, ...templates, flowset(256, record(5, 1, 200, 7, 0))),
    v9From(1, flowset(300, u32(0), u32(0)), flowset(256, record(6, 1, 7, 7, 0))),
  ]);
  t.deepEqual(totals.flows, flowsTo({ 1: 10, 2: 100, 3: 100, 4: 1000, 5: 1, 6: 1 }));
  t.deepEqual(complaints, []);
});

test('a record takes the rate of the sampler that it names, and an unknown one is reported', async (t) => {
  const data = template(256, ...KEY, ...fields(1, 48));
  const samplers = flowset(1, optionsTemplate(300, 1, 48, 50));
  const rates = (...pairs) => flowset(300, ...pairs.flatMap((pair) => [0, ...pair]).map(u32));
  const { totals, complaints } = await collect(t, [
    v9From(1, data, samplers, rates([1, 10], [2, 100])),
    v9From(2, data, samplers, rates([1, 1000])),
    v9From(1, flowset(256, record(1, 1, 1), record(2, 1, 2), record(3, 1, 0), record(4, 1, 9))),
    v9From(2, flowset(256, record(5, 1, 1), record(6, 1, 2))),
  ]);
  t.deepEqual(totals.flows, flowsTo({ 1: 10, 2: 100, 3: 1, 4: 1, 5: 1000, 6: 100 }));
  t.deepEqual(complaints, [
    'Counts are too low until 127.0.0.1 (Source ID 1) announces the rate of sampler 9.',
  ]);
});
