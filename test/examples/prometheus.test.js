import test from 'ava';
import { pcap } from '../helpers/captures.js';
import { until } from '../helpers/cli.js';
import { frameOf, V4_FLOW, V6_FLOW } from '../helpers/frames.js';
import { announced, example } from './running.js';

const PCAP_HEADER = pcap([]);

test('the Prometheus example serves the top flows, and forgets those that have stopped', async (t) => {
  const run = example(t, 'prometheus', [0, '127.0.0.1', '200ms']);
  const [, port] = await announced(run, /on 127\.0\.0\.1 port (\d+)\n/);
  const get = (path) => fetch(`http://127.0.0.1:${port}${path}`);
  const samples = async () => (await (await get('/metrics')).text()).match(/^salsa_.*/gm);
  run.child.stdin.write(PCAP_HEADER);

  for (const flow of [V4_FLOW, V6_FLOW]) {
    const labels = Object.entries(flow).map(([name, value]) => `${name}="${value}"`);
    const series = `salsa_top_flow_bytes{${labels}}`;
    let lines;
    await until(async () => {
      run.child.stdin.write(pcap([{ frame: frameOf(flow), wireLength: 1009 }]).subarray(PCAP_HEADER.length));
      lines = await samples();
      return lines.length === 2 && lines[1].startsWith(series);
    });
    const bytes = Number(lines[1].split(' ')[1]);
    t.true(bytes > 0 && bytes % 1009 === 0);
    t.deepEqual(lines, [`salsa_window_bytes ${bytes}`, `${series} ${bytes}`]);
  }
  await until(async () => String(await samples()) === 'salsa_window_bytes 0');

  t.regex((await get('/metrics')).headers.get('content-type'), /^text\/plain; version=0\.0\.4/);
  t.is((await get('/')).status, 404);
  run.child.stdin.end();
  t.like(await run.done, { status: 0 });
});
