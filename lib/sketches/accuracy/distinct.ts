// Linear counting: n keys leave a slot empty with probability (1 - 1 / width)^n, so the share of empty slots
// tells n.
//
// A merged counter hides which of its slots were empty. But a slot merges either because it overflows itself, or
// because the block beside it does, and whether a neighbour overflows has nothing to do with the slot. So the
// empty slots that are still visible are a fair sample: the true share, times the chance that no neighbour
// overflowed. That chance follows from how many slots lie in counters of each level.

import type { Occupancy } from '../../../types/addon.js';
import type { NativeSketch } from '../../engine/native-sketch.js';
import { hidesSaturation } from './error-bounds.js';

/** An answer is given only if this many standard deviations stay within this share of it. */
const DEVIATIONS = 3.5;
const TOLERANCE = 0.05;
/**
 * A sketch below about 6 KiB cannot keep to that share, or only while it is nearly empty. It answers until its
 * deviation is this many times the smallest that it can have.
 */
const TOLERANCE_IF_SMALL = 1.5;

/**
 * The chance that none of a slot's neighbours has overflowed, at any level. Call it `spared(0)`, and
 * `spared(l)` the same from level `l` up. A block stays within level `l` if neither it nor its buddy overflows
 * and nothing above does, which is `spared(l)^2 / spared(l + 1)`. That share is known, so this solves downwards.
 */
function chanceOfBeingSpared({ slotsAtLevel }: Occupancy, slots: number): number {
  let spared = 1;
  for (let level = slotsAtLevel.length - 1, within = slots; level > 0; level--) {
    within -= slotsAtLevel[level];
    spared = Math.sqrt((within / slots) * spared);
  }
  return spared;
}

/** The share of slots that were seen to be empty, and the share that is. */
function emptyShares(
  native: NativeSketch,
  occupancy: Occupancy,
  slots: number,
): [seen: number, real: number] {
  if (native.onlyAdded) {
    const seen = occupancy.zeros / slots;
    return [seen, seen / chanceOfBeingSpared(occupancy, slots)];
  }
  // Once counts have been taken away, a merged counter may be empty again. Only the widest blocks can be trusted.
  const blockSlots = 2 ** occupancy.slotsAtLevel.findLastIndex((count) => count > 0);
  const seen = (occupancy.emptyBlocks * blockSlots) / slots;
  return [seen, seen ** (1 / blockSlots)];
}

/** Why linear counting does not apply to this sketch, however few keys it holds; `undefined` if it applies. */
export function whyNoDistinct(native: NativeSketch): string | undefined {
  if (native.mixesHashes) return 'it is a merge of two hash versions, in which a key may count twice';
  if (native.decayed) return 'it has decayed, which leaves slots in use that no key accounts for';
  return hidesSaturation(native) ? 'a fixed counter may have been full' : undefined;
}

/** The number of keys whose count is not 0, or `undefined` where too few slots are empty to tell. */
export function countDistinct(native: NativeSketch): number | undefined {
  if (native.total === 0) return 0;
  if (whyNoDistinct(native) !== undefined) return undefined;
  const occupancy = native.occupancy();
  const slots = occupancy.slotsAtLevel.reduce((sum, count) => sum + count);
  const { depth } = native.config;
  const [seen, real] = emptyShares(native, occupancy, slots);
  const keys = Math.log(real) / Math.log1p(-depth / slots);
  // The variance of linear counting (Whang, Vander-Zanden and Taylor), for a row of as many cells as these keys
  // would leave as empty as ours was seen to be.
  const load = -Math.log(seen);
  const deviation = Math.sqrt(((keys / load) * (Math.expm1(load) - load)) / depth);
  const share = Math.max(TOLERANCE / DEVIATIONS, TOLERANCE_IF_SMALL / Math.sqrt(2 * slots));
  // An error of less than half a key is rounded away.
  if (!(Number.isFinite(keys) && deviation <= Math.max(share * keys, 0.5 / DEVIATIONS))) return undefined;
  return Math.min(Math.round(keys), native.total); // each key has a weight of 1 at least
}
