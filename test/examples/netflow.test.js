import test from 'ava';
import { addressKey } from 'salsa-sketch';
import { until } from '../helpers/cli.js';
import { bytes, u16, u32, V4_FLOW, V6_FLOW, zeros } from '../helpers/frames.js';
import { announced, example, nameOf, totalsOf, udpSocket } from './running.js';

const addresses = ({ src, dst }) => bytes(addressKey(src), addressKey(dst));
const ports = ({ sport, dport }) => bytes(u16(sport), u16(dport));

const v5 = (...records) => bytes(u16(5), u16(records.length), zeros(20), ...records);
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

const v9 = (...flowsets) => bytes(u16(9), u16(flowsets.length), zeros(16), ...flowsets);
const flowset = (id, ...parts) => bytes(u16(id), u16(4 + bytes(...parts).length), ...parts);
const template = (id, ...fields) => flowset(0, u16(id), u16(fields.length), ...fields.flat().map(u16));
const v9Record = (flow, packets, octets) =>
  bytes(addresses(flow), ports(flow), flow.proto, u32(packets), u32(octets));

/** A template for `v9Record`: addresses, ports, protocol, packets and bytes, each as [field type, length]. */
const flowTemplate = (id, src, dst) => template(id, src, dst, [7, 2], [11, 2], [4, 1], [2, 4], [1, 4]);

/** Sends datagrams to the example. The last is a bad one, whose report shows that all have been read. */
async function collect(t, datagrams) {
  const run = example(t, 'netflow', [0]);
  const [, port] = await announced(run, /Listening on 127\.0\.0\.1 port (\d+)\n/);
  const router = await udpSocket(t);
  for (const datagram of [...datagrams, u16(77)]) await router.send(datagram, Number(port));
  await until(() => run.output.stderr.includes('found 77'));
  run.child.kill('SIGINT');
  const { status, stdout, stderr } = await run.done;
  t.is(status, 0);
  return { totals: totalsOf(stdout), complaints: stderr.split('\n').slice(1, -2) };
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
