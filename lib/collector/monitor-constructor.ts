// FlowMonitor as users get it. It is the class itself, with types that a class cannot state: `by` left out of
// `new FlowMonitor()` means flows, while left out of the type `FlowMonitor<S>` it means any kind of key.

import type { KeyFields } from '../packets/keys/by.js';
import type { CountMinSketch } from '../sketches/count-min.js';
import type { Sketch } from '../sketches/sketch.js';
import { FlowMonitor as Monitor } from './flow-monitor.js';
import type { FlowMonitorOptions } from './monitor-options.js';

interface Constructor extends Omit<typeof Monitor, 'prototype'> {
  readonly prototype: FlowMonitor<Sketch>;
  // A call infers `None` as [], and `extends FlowMonitor` does not, so a subclass may count by anything.
  new <S extends Sketch = CountMinSketch, None extends KeyFields | never[] = KeyFields>(
    options?: FlowMonitorOptions<S, 'flow'>,
    ...none: None & never[]
  ): FlowMonitor<S, None extends KeyFields ? None : 'flow'>;
  new <S extends Sketch = CountMinSketch, B extends KeyFields = KeyFields>(
    options?: FlowMonitorOptions<S, B>,
  ): FlowMonitor<S, B>;
}

export type FlowMonitor<S extends Sketch = CountMinSketch, B extends KeyFields = KeyFields> = Monitor<S, B>;

/**
 * Counts live traffic in clock-aligned windows, and emits `'window'` as each one closes.
 *
 * @example new FlowMonitor({ by: 'src' }).on('window', ({ top }) => console.log(top[0]?.key));
 */
export const FlowMonitor = Monitor as Constructor;
