import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { createClient, createClientPool, createCluster, createSentinel } from 'redis';
import { Fleet } from 'salsa-sketch/redis';
import { ROOT } from '../helpers/cli.js';
import { span, windowOf } from '../helpers/redis.js';

// No client in this file is ever connected.
const fleet = new Fleet(createClient(), { name: 'edge' });
const TYPE = { instanceOf: TypeError, code: 'ERR_SALSA_TYPE' };
const RANGE = { instanceOf: RangeError, code: 'ERR_SALSA_RANGE' };
const OPTION = { instanceOf: TypeError, code: 'ERR_SALSA_OPTION' };

test('anything but a plain client is refused, and is not shown', (t) => {
  const url = 'redis://user:secret@127.0.0.1';
  const others = [
    ...[undefined, null, url, { url }, Promise.resolve(createClient()), createClientPool()],
    createCluster({ rootNodes: [] }),
    createSentinel({ name: 'main', sentinelRootNodes: [] }),
  ];
  for (const client of others) {
    const { message } = t.throws(() => new Fleet(client, { name: 'edge' }), {
      ...TYPE,
      message: /createClient/,
    });
    t.notRegex(message, /secret/);
  }
});

test('bad names and options are refused', (t) => {
  const client = createClient();
  t.throws(() => new Fleet(client), { ...TYPE, message: /name/ });
  t.throws(() => new Fleet(client, { name: 'edge', ttl: '1h' }), OPTION);
  for (const name of ['', '\ud800', 'x'.repeat(257)]) {
    t.throws(() => new Fleet(client, { name }), RANGE);
    t.throws(() => fleet.publisher(name), { ...RANGE, message: /collector/ });
  }
  t.throws(() => fleet.publisher('a', { tll: '1h' }), OPTION);
  for (const options of [{ ttl: 0 }, { ttl: '36501d' }, { maxWindows: 0 }, { maxBytes: 'lots' }]) {
    t.throws(() => fleet.publisher('a', options), { ...RANGE, message: new RegExp(Object.keys(options)[0]) });
  }
});

test('a bad window is refused, with nothing queued', (t) => {
  const publisher = fleet.publisher('a');
  const good = windowOf(1, { x: 1 });
  const cases = [
    [{ start: new Date() }, TYPE, /window\.start/],
    [{ start: 0.5 }, RANGE, /window\.start/],
    [{ end: good.start }, RANGE, /later than its start/],
    [{ id: 7 }, TYPE, /window\.id/],
    [{ collectors: 'a' }, TYPE, /window\.collectors/],
    [{ collectors: [] }, RANGE, /one name or more/],
    [{ collectors: ['a', 1] }, TYPE, /collectors\[1\]/],
    [{ sketch: good.sketch.serialize() }, TYPE, /window\.sketch/],
  ];
  for (const [change, kind, message] of cases) {
    t.throws(() => publisher.publish({ ...good, ...change }), { ...kind, message });
  }
  t.throws(() => publisher.publish(undefined), TYPE);
  good.sketch.dispose();
  t.throws(() => publisher.publish(good), { code: 'ERR_SALSA_DISPOSED' });
  t.is(publisher.pending, 0);
});

test('bad ranges and timeouts reject, and a closed publisher takes no window', async (t) => {
  await t.throwsAsync(fleet.merge(), TYPE);
  await t.throwsAsync(fleet.windows({ start: 5, end: 1 }), RANGE);
  await t.throwsAsync(fleet.merge(span(0), { except: [] }), OPTION);
  await t.throwsAsync(fleet.merge(span(0), { exclude: 'a' }), TYPE);
  const publisher = fleet.publisher('a');
  await t.throwsAsync(publisher.flush('soon'), RANGE);
  await t.throwsAsync(publisher.close(-1), RANGE);
  t.deepEqual([await publisher.close(), await publisher.close()], [true, true]);
  t.throws(() => publisher.publish(windowOf(0, {})), { code: 'ERR_SALSA_DISPOSED' });
});

test('neither the code nor its types import node-redis', (t) => {
  const folder = join(ROOT, 'dist/fleet');
  for (const file of readdirSync(folder)) {
    t.notRegex(readFileSync(join(folder, file), 'utf8'), /(from |import\()['"]@?redis/, file);
  }
});
