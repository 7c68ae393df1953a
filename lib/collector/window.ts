// The traffic of one stretch of time.

import { randomUUID } from 'node:crypto';
import type { CountMinSketch } from '../sketches/count-min.js';
import type { Sketch } from '../sketches/sketch.js';
import { type By, type NamedKey, nameKey } from './keying.js';

export interface Window<S extends Sketch = CountMinSketch> {
  /** Unique to this count, even where a restart or a step of the clock repeats the times. */
  id: string;
  /** In milliseconds since the epoch: from `start` up to, but without, `end`. */
  start: number;
  end: number;
  /** Yours to keep, change or dispose of. */
  sketch: S;
  /** The sketch's top list, in words. */
  top: (NamedKey & { count: number })[];
  /** Exact totals of what was counted. */
  packets: number;
  bytes: number;
  /** Frames without a flow key. */
  skipped: number;
  /** Packets whose own window had closed, and which were counted in this one. */
  late: number;
}

/** A window as the monitor holds it. */
export class Tally<S extends Sketch> {
  readonly id: string = randomUUID();
  readonly start: number;
  readonly end: number;
  readonly sketch: S;
  packets = 0;
  bytes = 0;
  skipped = 0;
  late = 0;

  constructor(start: number, end: number, sketch: S) {
    this.start = start;
    this.end = end;
    this.sketch = sketch;
  }

  absorb(other: Tally<S>): void {
    this.sketch.merge(other.sketch);
    this.packets += other.packets;
    this.bytes += other.bytes;
    this.skipped += other.skipped;
    this.late += other.late;
  }

  /** `sketch` is this tally's own, or a copy of it. */
  report(by: By, sketch: S): Window<S> {
    const { id, start, end, packets, bytes, skipped, late } = this;
    sketch.skipped = skipped;
    const listed = sketch.options.topK > 0 ? sketch.top() : [];
    const top = listed.map(({ key, count }) => ({ ...nameKey(by, key), count }));
    return { id, start, end, sketch, top, packets, bytes, skipped, late };
  }
}
