// A collector process: node redis-collector.js PORT NAME. Each line of its input is JSON, { time, flows }, and
// is answered with the number of windows that Redis has yet to confirm. At the end of its input it shuts down.

import { createInterface } from 'node:readline';
import { FlowMonitor } from 'salsa-sketch';
import { Fleet } from 'salsa-sketch/redis';
import { clientOf } from './redis-client.js';

const [port, name] = process.argv.slice(2);
const client = clientOf(Number(port));
await client.connect();

const publisher = new Fleet(client, { name: 'edge' }).publisher(name);
const monitor = new FlowMonitor({
  clock: 'packet',
  grace: Number.POSITIVE_INFINITY,
  sketch: { width: 4096 },
});
monitor.on('window', (window) => publisher.publish(window));

for await (const line of createInterface(process.stdin)) {
  const { time, flows } = JSON.parse(line);
  for (const flow of flows) monitor.addFlow(flow, time);
  console.log(publisher.pending);
}
monitor.close();
process.exitCode = (await publisher.close('1m')) ? 0 : 1;
await client.disconnect();
