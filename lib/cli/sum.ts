// Adds up stored sketches, to the same sum in whatever order they are named.

import type { Sketch } from '../sketches/sketch.js';
import { type AnySketch, CLASSES } from '../storage/classes.js';
import { loadSketch } from '../storage/files.js';
import type { Input } from './input/open.js';
import { Interrupted } from './interrupt.js';
import { counted } from './output/table.js';
import { explain } from './problems.js';

export function emptySketch(kind: AnySketch['kind'], options: object): AnySketch {
  return new CLASSES[kind][0](options);
}

/** The sketch itself, or if its top list is shorter than `topK`, one that replaces it. */
export function withRoomFor(topK: number, sketch: AnySketch): AnySketch {
  // A UnivMon's lists are part of its estimates.
  if (sketch.options.topK >= topK || sketch.kind === 'UnivMon') return sketch;
  return addUp(emptySketch(sketch.kind, { ...sketch.options, topK }), sketch);
}

/** The sum, in the one with the longer top list. The other is disposed of. */
export function addUp(a: AnySketch, b: AnySketch): AnySketch {
  const [sum, other] = b.options.topK > a.options.topK ? [b, a] : [a, b];
  (sum as Sketch).merge(other);
  other.dispose();
  return sum;
}

/**
 * Which keys survive on a full top list depends on the order of merging. So the longest list goes first, and
 * then files go by name. Pipes keep their own order, in which one writer may be filling them.
 */
export function inOrderOfMerging(inputs: Input[]): Input[] {
  const files = inputs.filter(({ reopens }) => reopens);
  files.sort((a, b) => Number(a.path > b.path) - Number(a.path < b.path));
  return [...files, ...inputs.filter(({ reopens }) => !reopens)].sort((a, b) => b.topK - a.topK);
}

/** Half a sketch is of no use, so one that is cut off is a fault, where a capture would give a warning. */
export async function loadWhole(chunks: AsyncIterable<Uint8Array>): Promise<AnySketch> {
  try {
    return await loadSketch(chunks);
  } catch (error) {
    throw error instanceof Interrupted ? error : new Error(explain(error), { cause: error });
  }
}

export function lateText({ latePackets }: Sketch): string {
  return `It includes ${counted(latePackets, 'late packets')} of another time, so its counts are too high for its window.`;
}
