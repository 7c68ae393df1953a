// How decay rounds.
//
// Rounding down loses half a count on average. Halving can bear that, but a factor of 0.99 would lose 50 counts
// of every key. So a gentle decay adds an offset from 0 to 1 before it rounds down. The offset steps by the golden
// ratio from call to call, so that it spreads evenly and the rounding errors cancel. All counts of one call get the
// same offset, which keeps their order: an estimate that was not too low stays so.

const GOLDEN_STEP = (Math.sqrt(5) - 1) / 2;

export function isGentle(factor: number): boolean {
  return factor > 0.5;
}

/** The offset for a sketch that has had this many gentle decays before. */
export function offsetOf(factor: number, gentleDecays: number): number {
  return isGentle(factor) ? ((gentleDecays + 1) * GOLDEN_STEP) % 1 : 0;
}

/** The same arithmetic as `Decay` in native/counters/decay.h. */
export function decayed(count: number, factor: number, offset: number): number {
  return Math.min(count, Math.floor(count * factor + offset)) + 0;
}
