// Counts keys into the windows of a timeline. FlowMonitor and `salsa top --window` are both built on this.

import type { FrameBatch, Lane } from '../captures/frame-batch.js';
import { FILTERED, type Keyer } from '../packets/keys/keyer.js';
import type { Sketch } from '../sketches/sketch.js';
import type { Timing } from './time/clocks.js';
import { Timeline } from './time/timeline.js';
import { Tally } from './window.js';

export interface Counting<S extends Sketch> {
  keyer: Keyer;
  weight: 'packets' | 'bytes';
  newSketch(): S;
}

/** Fewer keys than this cost less one by one than as a batch. */
const SHORTEST_BATCH = 32;
/** A run this long is worth building a window's sketch for. */
const DENSE_RUN = 2048;

export class WindowCounter<S extends Sketch> {
  readonly timeline: Timeline<Tally<S>>;
  readonly #keyer: Keyer;
  readonly #countsBytes: boolean;
  #isFirst = true;

  /** A window that opens takes over the one of its start from `resumed`. */
  constructor(timing: Timing, { keyer, weight, newSketch }: Counting<S>, resumed?: Map<number, Tally<S>>) {
    this.#keyer = keyer;
    this.#countsBytes = weight === 'bytes';
    this.timeline = new Timeline(timing, {
      open: (start) => {
        const tally = resumed?.get(start) ?? new Tally(start, start + timing.length, newSketch);
        resumed?.delete(start);
        // With packets in order, a failure to build the sketch is thrown before anything is counted in it.
        if (this.timeline.openCount < 2) tally.sketch();
        return tally;
      },
      fold(from, into) {
        from.late = from.packets;
        into.absorb(from);
        from.dispose();
      },
    });
  }

  /** Counts packets under one key, or as filtered, or a skipped frame if there is no key. */
  add(key: Uint8Array | typeof FILTERED | undefined, packets: number, bytes: number, time: number): void {
    const tally = this.timeline.place(time);
    tally.stamp(time);
    if (typeof key !== 'object') {
      if (key === FILTERED) tally.filtered += packets;
      else tally.skipped++;
      return;
    }
    tally.add(key, this.#countsBytes ? bytes : packets);
    tally.packets += packets;
    tally.bytes += bytes;
    if (this.timeline.isLate) tally.late += packets;
  }

  /** Counts the next frames of a batch that belong in one window: at least one, and none from `end` on. */
  addRun(batch: FrameBatch, end: number): void {
    const { times, next } = batch;
    const tally = this.timeline.place(times[next]);
    const isWhole = end - next === times.length && this.timeline.placeAll(batch.span.start, batch.span.end);
    const runEnd = isWhole ? end : this.timeline.placeRun(times, next + 1, end);
    const span = isWhole ? batch.span : batch.spanOf(next, runEnd);
    tally.stamp(span.start);
    tally.stamp(span.end);
    const before = tally.packets;
    tally.skipped += runEnd - next;
    batch.take(runEnd, (lane, from, to) => {
      const isLong = to - from >= (tally.hasSketch ? SHORTEST_BATCH : DENSE_RUN);
      if (isLong) this.#addAtOnce(tally, lane, from, to);
      else this.#addEach(tally, lane, from, to);
      tally.skipped -= to - from;
    });
    if (this.timeline.isLate) tally.late += tally.packets - before;
  }

  /** Closes every window, since the input has ended. */
  closeAll(): void {
    this.timeline.closeAll();
    const last = this.timeline.closed.at(-1);
    if (last !== undefined) last.contents.partial = true;
  }

  /** The next window that has closed, if any has. */
  takeClosed(): Tally<S> | undefined {
    const closed = this.timeline.closed.shift();
    if (closed === undefined) return undefined;
    const { contents: tally, stray, repeated } = closed;
    if (stray) tally.strays = tally.packets - tally.late;
    tally.repeated = repeated;
    tally.partial ||= this.#isFirst;
    this.#isFirst = false;
    return tally;
  }

  #addAtOnce(tally: Tally<S>, lane: Lane, from: number, to: number): void {
    const wireLengths = lane.wireLengths.subarray(from, to);
    const flowKeys = lane.keys.subarray(from * lane.keyBytes, to * lane.keyBytes);
    const { keys, layout, count, filtered } = this.#keyer.ofBatch(flowKeys, lane.keyBytes, wireLengths);
    tally.sketch().addBatch(keys, this.#countsBytes ? layout : { ...layout, weights: undefined });
    const keptLengths = layout.weights as Uint32Array;
    let bytes = 0;
    for (let i = 0; i < count; i++) bytes += keptLengths[i];
    tally.bytes += bytes;
    tally.packets += count;
    tally.filtered += filtered;
  }

  #addEach(tally: Tally<S>, { keys, keyBytes, wireLengths }: Lane, from: number, to: number): void {
    for (let i = from; i < to; i++) {
      const key = this.#keyer.ofFlowKey(keys, i * keyBytes, keyBytes);
      if (key === FILTERED) {
        tally.filtered++;
        continue;
      }
      tally.add(key, this.#countsBytes ? wireLengths[i] : 1);
      tally.bytes += wireLengths[i];
      tally.packets++;
    }
  }
}
