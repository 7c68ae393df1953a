// Compiled, strictly, against the installed declarations. An expected error shows that a type is not `any`.

import {
  CountMinSketch,
  deserialize,
  type Flow,
  parseFlowKey,
  readCapture,
  type TopEntry,
} from 'salsa-sketch';
import { Fleet } from 'salsa-sketch/redis';

export async function largestFlows(path: string): Promise<Flow[]> {
  const sketch = new CountMinSketch({ memory: '2MiB', topK: 100 });
  for await (const { keys, keyBytes } of readCapture(path)) sketch.addBatch(keys, { keyBytes });
  const top: TopEntry[] = deserialize(sketch.serialize()).top(10);
  return top.map(({ key }) => parseFlowKey(key));
}

// @ts-expect-error: there is no such encoding
new CountMinSketch({ encoding: 'two-bit' });
// @ts-expect-error: a key is bytes or a string
new CountMinSketch().add(42);
// @ts-expect-error: a fleet needs a Redis client
new Fleet();
