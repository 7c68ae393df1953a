// Collects NetFlow v5 and v9, and prints the largest flows as a line of JSON for each window.
//
//   npm install salsa-sketch node-netflowv9
//   node netflow.js [PORT] [HOST] [WINDOW]
//
// NetFlow has no authentication, and the decoder remembers every sender: let only your routers reach the port.
// Counts are as exported. If a router samples, multiply them by its interval.

import { createSocket } from 'node:dgram';
import Decoder from 'node-netflowv9';
import { FlowMonitor, formatAddress } from 'salsa-sketch';

const [port = '2055', host = '127.0.0.1', window = '1m'] = process.argv.slice(2);

const monitor = new FlowMonitor({ window, weight: 'bytes' });
monitor.on('window', ({ start, packets, bytes, top }) => {
  console.log(JSON.stringify({ start: new Date(start), packets, bytes, top: top.slice(0, 10) }));
});

const decoder = new Decoder({});

/**
 * The decoder never returns from a v9 flowset or template of length 0, so it gets one checked flowset at a time.
 *
 * @param {Buffer} datagram
 * @param {import('node:dgram').RemoteInfo} sender
 */
function* recordsOf(datagram, sender) {
  const version = datagram.readUInt16BE(0);
  if (version === 5) return yield* decoder.nfPktDecode(datagram, sender).flows;
  if (version !== 9) throw new Error(`expected version 5 or 9, but found ${version}`);
  for (let at = 20, length = 0; at + 4 <= datagram.length; at += length) {
    length = datagram.readUInt16BE(at + 2);
    if (length < 4 || at + length > datagram.length) throw new Error(`a flowset claims ${length} bytes`);
    const template = decoder.nfInfoTemplates(sender)[datagram.readUInt16BE(at)];
    if (template?.len === 0) throw new Error('a flowset has an empty template');
    const single = Buffer.concat([datagram.subarray(0, 20), datagram.subarray(at, at + length)]);
    yield* decoder.nfPktDecode(single, sender).flows;
  }
}

/** @param {string | undefined} hex */
const ipv6 = (hex) => hex && formatAddress(Buffer.from(hex, 'hex'));

const socket = createSocket(host.includes(':') ? 'udp6' : 'udp4');
socket.on('message', (datagram, sender) => {
  try {
    for (const record of recordsOf(datagram, sender)) {
      if (record.isOption) continue;
      monitor.addFlow({
        src: record.ipv4_src_addr ?? ipv6(record.ipv6_src_addr),
        dst: record.ipv4_dst_addr ?? ipv6(record.ipv6_dst_addr),
        sport: record.l4_src_port ?? record.ipv4_src_port ?? 0,
        dport: record.l4_dst_port ?? record.ipv4_dst_port ?? 0,
        proto: record.protocol ?? 0,
        packets: record.in_pkts,
        bytes: record.in_bytes,
      });
    }
  } catch (error) {
    console.error(`Skipped the rest of a datagram from ${sender.address}: ${error}`);
  }
});

process.once('SIGINT', () => socket.close(() => monitor.close()));
socket.bind(Number(port), host, () => {
  console.error(`Listening on ${socket.address().address} port ${socket.address().port}`);
});
