// The paper's worst-case errors: those of a sketch as it stands, and the size that keeps to a wanted one.
//
// SALSA is at least as accurate as its "underlying sketch", whose counters are all as wide as its widest. In one
// row of that, Markov's inequality says that the noise passes `total / (width * risk)` with at most that risk.
// The rows are independent, so a small risk for the whole allows each row a much larger one.

import type { NativeSketch } from '../../engine/native-sketch.js';
import { secondMoment } from './second-moment.js';

/**
 * How far the rounding of decays may have moved an estimate or a range, in either direction. Each slot of a counter
 * may have been rounded on its own, and so may the count that the estimate is compared with.
 */
export function blurOf(native: NativeSketch): number {
  return native.blurred
    ? Math.ceil((2 ** native.level() + 1) * native.drift * (native.mixesHashes ? 2 : 1))
    : 0;
}

/** Takes a class's bound for one set of slots. A key in a mixture of hash versions has two, which share the risk. */
export function errorBoundOf(
  native: NativeSketch,
  bound: (native: NativeSketch, confidence: number) => number,
  confidence: number,
): number {
  const error = native.mixesHashes ? 2 * bound(native, (1 + confidence) / 2) : bound(native, confidence);
  return error + blurOf(native);
}

/** The minimum misses only if every row does. */
export function rowRiskOfMinimum(depth: number, confidence: number): number {
  return (1 - confidence) ** (1 / depth);
}

/**
 * The same for the blocked placement, whose rows are independent only between its halves. Where one slot misses
 * with a risk of `r`, both in a line do with `r^2`, or because one other key has taken the same two: a line of `n`
 * counters has `3n^2 / 7` pairs in different words, which adds at most `7r / 6n`.
 */
export function rowRiskOfBlocked(level: number, confidence: number): number {
  const shared = 7 / (6 * (56 / 2 ** level));
  const halfRisk = Math.sqrt(1 - confidence);
  return (2 * halfRisk) / (shared + Math.sqrt(shared ** 2 + 4 * halfRisk));
}

/** The median misses only if half the rows do. */
export function rowRiskOfMedian(depth: number, confidence: number): number {
  let low = 0;
  let high = 1;
  for (let step = 0; step < 100; step++) {
    const risk = (low + high) / 2;
    if (chanceOfAtLeast(Math.ceil(depth / 2), depth, risk) <= 1 - confidence) low = risk;
    else high = risk;
  }
  return low;
}

function chanceOfAtLeast(misses: number, rows: number, risk: number): number {
  let chance = 0;
  for (let k = rows, ways = 1; k >= misses; ways = (ways * k) / (rows - k + 1), k--) {
    chance += ways * risk ** k * (1 - risk) ** (rows - k);
  }
  return chance;
}

/** The counters a row needs for an error of this share. */
export function countersForError(error: number, rowRisk: number): number {
  return 1 / (error * rowRisk);
}

function underlyingWidth(native: NativeSketch, level = native.level()): number {
  return native.config.width / 2 ** level;
}

function minimumBound(native: NativeSketch, confidence: number, level = native.level()): number {
  const { placement, depth } = native.config;
  const risk =
    placement === 'blocked' ? rowRiskOfBlocked(level, confidence) : rowRiskOfMinimum(depth, confidence);
  return native.total / (underlyingWidth(native, level) * risk);
}

/** The value at which a counter saturates. Only a fixed one does. */
export function saturationOf({ config }: NativeSketch, signed = false): number {
  return config.encoding === 'fixed'
    ? 2 ** (config.counterBits - Number(signed)) - 1
    : Number.POSITIVE_INFINITY;
}

/** Whether a fixed counter may have been full, and have been counted down since. */
export function hidesSaturation(native: NativeSketch, signed = false): boolean {
  return native.saturated || (!native.onlyAdded && native.magnitude > saturationOf(native, signed));
}

/** Whether a fixed counter may have lost counts. Nothing short of the total bounds that loss. */
export function isSaturated(native: NativeSketch, signed = false): boolean {
  const saturation = saturationOf(native, signed);
  return (
    hidesSaturation(native, signed) ||
    (native.magnitude > saturation && native.largestCounter() === saturation)
  );
}

/** Of Count-Min, and so of conservative update, whose counters are never larger. */
export function countMinBound(native: NativeSketch, confidence: number): number {
  return isSaturated(native) ? native.magnitude : Math.min(native.total, minimumBound(native, confidence));
}

function medianShare(native: NativeSketch, confidence: number): number {
  return 1 / (underlyingWidth(native) * rowRiskOfMedian(native.config.depth, confidence));
}

/** Markov's bound. It has held all along, as the magnitude never shrinks. */
export function medianBoundByMagnitude(native: NativeSketch, confidence: number): number {
  return native.magnitude * (isSaturated(native, true) ? 2 : medianShare(native, confidence));
}

/** Markov's bound or Chebyshev's, whichever is smaller. */
export function countSketchBound(native: NativeSketch, confidence: number): number {
  if (isSaturated(native, true)) return 2 * native.magnitude;
  const share = medianShare(native, confidence);
  return Math.min(native.magnitude * share, Math.sqrt(secondMoment(native) * share));
}

/** All that the layers hold for a key may be noise. */
export function coldFilterBound(native: NativeSketch, confidence: number): number {
  return native.total === 0 ? 0 : native.coldFilterMostHeld() + countMinBound(native, confidence);
}

/**
 * How far a sample of a count can be from it (Bernstein's inequality), with this risk in each direction.
 * Rounding may take up to `grain` off besides.
 */
export function samplingError(count: number, grain: number, risk: number): number {
  const tail = grain * Math.log(1 / risk);
  return Math.sqrt(2 * count * tail) + (2 / 3) * tail;
}

/** Collisions and sampling share the risk. */
export function aeeBound(native: NativeSketch, confidence: number): number {
  const { level, grain } = native.aeeState();
  if (grain === 0) return Math.min(native.total, minimumBound(native, confidence, level));
  const risk = (1 - confidence) / 2;
  const sampling = samplingError(native.total, grain, risk / (2 * native.config.depth));
  return minimumBound(native, 1 - risk, level) + sampling + grain;
}
