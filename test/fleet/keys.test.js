import { FlowMonitor } from 'salsa-sketch';
import { Fleet } from 'salsa-sketch/redis';
import { V4_FLOW, V6_FLOW } from '../helpers/frames.js';
import { redisTest, startRedis } from '../helpers/redis.js';

redisTest('a fleet merges windows of one key and condition, and no others', async (t) => {
  const fleet = new Fleet((await startRedis(t)).client, { name: 'keys' });
  const publish = async (name, where, time) => {
    const publisher = fleet.publisher(name);
    const options = { by: 'dst/24,dport', where, window: '1s', clock: 'packet', grace: Infinity };
    const monitor = new FlowMonitor(options).on('window', (each) => publisher.publish(each));
    for (const flow of [V4_FLOW, V6_FLOW]) monitor.addFlow(flow, time);
    monitor.close();
    await publisher.close('10s');
  };
  await publish('east', 'proto=tcp', 100);
  await publish('west', 'proto=6', 700);
  const { sketch } = await fleet.merge({ start: 0, end: 1000 });
  t.like(sketch, { total: 2, filtered: 2, span: { start: 100, end: 700 }, meaning: { where: 'proto=tcp' } });
  await publish('north', 'proto=udp', 500);
  await t.throwsAsync(fleet.merge({ start: 0, end: 1000 }), { message: /proto=udp/ });
});
