import {
  type BatchOptions,
  type Bounds,
  CountMinSketch,
  type EstimateOptions,
  type Flow,
  FlowMonitor,
  type FlowMonitorOptions,
  type FlowRecord,
  type KeyFormat,
  type Keys,
  keyFormat,
  type NamedKey,
  type PacketTimes,
  type Placement,
  type Range,
  type SavedWindow,
  type Source,
  type Where,
  type Window,
} from 'salsa-sketch';

const flows = new FlowMonitor();
flows.on('window', ({ top }) => top.map(({ src, sport, lower }) => src.length + sport + lower));
flows.on('window', (window) => window.estimate(window.top[0]));
export const largest: (Flow & Range)[] = flows.last(1).top;
export const rest: Flow[] = flows
  .last(1)
  .top.map(({ count, lower, upper, ...flow }) => (count + lower + upper > 0 ? flow : flow));
export const typed: Window<CountMinSketch, 'flow'> = flows.last(1);
export const made: Window<CountMinSketch, 'flow'>['top'] = largest.map((entry) => ({ ...entry, count: 1 }));

export const sources: { key: string; count: number }[] = new FlowMonitor({ by: 'src' }).last(1).top;
export const services = new FlowMonitor({ by: 'dst/24,dport' })
  .last(1)
  .top.map(({ dst, dport }) => dst.length + dport);

export const format: KeyFormat<'src,dport'> = keyFormat('src,dport');
export const key: NamedKey<'src,dport'> = { src: '192.0.2.1', dport: 443 };

export class Collector extends FlowMonitor {
  constructor(where: Where, options: FlowMonitorOptions) {
    super({ ...options, where, inner: true, lateness: '1s' });
  }

  override addFlow(record: FlowRecord<number | bigint>, timestamp?: number): void {
    super.addFlow({ ...record, src: record.src?.trim() }, timestamp);
  }

  override addCapture(source: Source): Promise<void> {
    return super.addCapture(source);
  }

  restart(saved: SavedWindow[]): void {
    this.resume(saved);
  }
}

export function fill(
  placement: Placement,
  keys: Keys,
  weights: readonly number[],
  layout: EstimateOptions,
): Bounds {
  const sketch = new CountMinSketch({ placement });
  const options: BatchOptions = { weights };
  sketch.addBatch(keys, options);
  sketch.addBatch(['a', 'b'], { weights: [1, 2] });
  sketch.span = { start: 0, end: sketch.estimateBatch(keys, layout).length } satisfies PacketTimes;
  return sketch.decay(0.5).bounds('a', 0.9);
}
