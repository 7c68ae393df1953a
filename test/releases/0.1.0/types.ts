import {
  type AnySketch,
  type BatchOptions,
  type By,
  type CaptureBatch,
  type Change,
  type CountMinOptions,
  CountMinSketch,
  CountSketch,
  changes,
  deserialize,
  type Flow,
  FlowMonitor,
  type FlowMonitorOptions,
  type FlowRecord,
  type KeyLayout,
  type Meaning,
  type NamedKey,
  readCapture,
  type Sketch,
  type TopEntry,
  type Window,
} from 'salsa-sketch';

export const nameOf = (key: NamedKey): string => ('key' in key ? key.key : key.src);

new FlowMonitor().on('window', ({ top }) => top.map((e) => ('key' in e ? e.key.toUpperCase() : e.src)));
new FlowMonitor({ by: 'flow', window: '1s' })
  .last(1)
  .top.map((e) => ('key' in e ? e.key.toUpperCase() : e.src));
new FlowMonitor({ by: 'src' }).on('window', ({ top }) =>
  top.map((e) => ('key' in e ? e.key.toUpperCase() : '')),
);

export function watch(by: By, options: FlowMonitorOptions, report: (window: Window) => void): FlowMonitor {
  const monitor = new FlowMonitor({ ...options, by }).on('window', report);
  monitor.on('window', ({ top }) => top.map((e) => ('key' in e ? e.key.toUpperCase() : e.src)));
  return monitor;
}

export const counts = (window: Window): [string, number][] =>
  window.top.map((entry) => [nameOf(entry), entry.count]);

export const signed: FlowMonitor<CountSketch> = new FlowMonitor({
  sketch: () => new CountSketch({ topK: 5 }),
});

export function record(monitor: FlowMonitor, flow: Flow, from: FlowRecord): number {
  monitor.addFlow({ ...flow, packets: from.packets });
  return (from.src?.length ?? 0) + (from.bytes ?? 0);
}

export function withoutFirst(sketch: Sketch, keys: Buffer, options: BatchOptions & KeyLayout): void {
  sketch.addBatch(keys.subarray(options.keyBytes ?? 13), {
    ...options,
    weights: options.weights?.subarray(1),
  });
}

export async function count(path: string, options: CountMinOptions, meaning: Meaning): Promise<TopEntry[]> {
  const sketch = new CountMinSketch(options);
  sketch.meaning = meaning;
  const add = ({ keys, keyBytes, wireLengths }: CaptureBatch) =>
    sketch.addBatch(keys, { keyBytes, weights: wireLengths });
  for await (const batch of readCapture(path)) add(batch);
  return sketch.top(10);
}

export function f2Of(bytes: Buffer): number | undefined {
  const sketch: AnySketch = deserialize(bytes);
  return sketch.kind === 'CountSketch' ? sketch.f2() : undefined;
}

export const rises = (before: CountSketch, after: CountSketch): Change[] => changes(before, after, 3).rose;
