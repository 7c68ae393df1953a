// A window from before a restart. Its sketch tells which window it is, by the times of its packets.

import { checkInteger, wrongType, wrongValue } from '../check.js';
import { checkSketch, type Sketch } from '../sketches/sketch.js';
import type { Settings } from './monitor-options.js';
import { Tally } from './window.js';

/** A window's sketch, alone or with the window's totals, of which a sketch knows only the one that it counts. */
export type SavedWindow =
  Sketch | { sketch: Sketch; packets?: number; bytes?: number; late?: number; strays?: number };

/** A copy of the window, or `undefined` if it was empty. */
export function tallyOf<S extends Sketch>(saved: SavedWindow, settings: Settings<S>): Tally<S> | undefined {
  if (typeof saved !== 'object' || saved === null)
    throw wrongType('a saved window', 'a sketch, or an object with one', saved);
  const given: Exclude<SavedWindow, Sketch> = 'sketch' in saved ? saved : { sketch: saved };
  const { sketch } = given;
  checkSketch('a saved window', sketch);
  const { span, total } = sketch;
  if (span === undefined) {
    if (total === 0) return undefined;
    throw wrongValue('the span of a saved window', 'the times of its packets', span);
  }
  const { length, weight, newSketch } = settings;
  const start = Math.floor(span.start / length) * length;
  if (span.end > start + length) {
    const times = `${span.start} to ${span.end}`;
    throw wrongValue('the span of a saved window', `within one window of ${length} ms`, times);
  }
  const tally = new Tally(start, start + length, newSketch);
  const known = {
    packets: Number.NaN,
    bytes: Number.NaN,
    late: sketch.latePackets,
    strays: 0,
    [weight]: total,
  };
  for (const name of ['packets', 'bytes', 'late', 'strays'] as const) {
    const count = given[name];
    // A total that was unknown stays so, also once JSON has made it null.
    const isGiven = count !== undefined && count !== null && !Number.isNaN(count);
    tally[name] = isGiven ? checkInteger(name, count, 0, Number.MAX_SAFE_INTEGER) : known[name];
  }
  tally.sketch().merge(sketch as S);
  tally.partial = sketch.windowSpan?.partial ?? false;
  tally.skipped = sketch.skipped;
  tally.filtered = sketch.filtered;
  tally.stamp(span.start);
  tally.stamp(span.end);
  return tally;
}
