// What makes a timestamp a stray. Two parts of the library ask: by-time.ts, which can look ahead in a file before it
// decides, and collector/time/clocks.ts, which has to decide as packets come.

/** A clock that was never set reads 1970. No capture pauses for this long. */
const YEAR = 365 * 86_400_000;

/** Whether a first stamp is from a clock that was not yet set, given a later one. */
export function wasUnset(first: number, later: number): boolean {
  return later - first > YEAR;
}

/** Whether a stamp carries on from where time stood before a jump. If it does, the jump was false. */
export function carriesOn(time: number, beforeJump: number, tolerance: number): boolean {
  return time >= beforeJump - tolerance;
}

/** Whether a jump from `position` to the first of `stamps` is false, as one of the others comes back from it. */
export function jumpsAstray(position: number, [jump, ...later]: number[], tolerance: number): boolean {
  const hasLeftJump = (time: number): boolean => jump < position || !carriesOn(time, jump, tolerance);
  return later.some((time) => carriesOn(time, position, tolerance) && hasLeftJump(time));
}

/** Where time starts: at the first stamp from which most of the later ones carry on, unless its clock was not set. */
export function startOf(stamps: number[], tolerance: number): number {
  const middle = stamps.toSorted((a, b) => a - b)[stamps.length >> 1];
  const set = stamps.filter((time) => !wasUnset(time, middle));
  const leads = (time: number, i: number): boolean =>
    2 * set.slice(i).filter((later) => carriesOn(later, time, tolerance)).length > set.length - i;
  return set.find(leads) ?? middle;
}
