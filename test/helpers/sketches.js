import fc from 'fast-check';
import * as api from '../../dist/index.js';
import { keysOf } from './vectors.js';

export const KINDS = [
  'CountMinSketch',
  'ConservativeSketch',
  'CountSketch',
  'UnivMon',
  'ColdFilter',
  'AeeSketch',
];
export const ENCODINGS = ['one-bit', 'near-optimal', 'tango', 'fixed'];
export const COUNTER_BITS = [1, 2, 4, 8, 16, 32];

/** Every class in every encoding and variant, as `[kind, options]`, small enough for counters to merge. */
export const VARIETIES = [
  ...KINDS.flatMap((kind) =>
    ENCODINGS.map((encoding) => [
      kind,
      {
        encoding,
        ...(kind === 'AeeSketch' && encoding === 'fixed' && { variant: 'max-accuracy', counterBits: 8 }),
        ...(kind === 'UnivMon' && { levels: 3 }),
      },
    ]),
  ),
  ['CountMinSketch', { merge: 'sum' }],
  ['CountMinSketch', { encoding: 'near-optimal', counterBits: 1 }],
  ['CountMinSketch', { depth: 4, placement: 'blocked' }],
  ['CountMinSketch', { depth: 4, placement: 'blocked', merge: 'sum' }],
  ['ConservativeSketch', { depth: 4, placement: 'blocked' }],
  ['CountSketch', { counterBits: 2, depth: 4 }],
  ['AeeSketch', { split: true, downsampling: 'probabilistic', forcedDownsamplings: 2, counterBits: 4 }],
  ['AeeSketch', { variant: 'max-speed', epsilon: 0.2 }],
].map(([kind, options]) => [kind, { width: 64, depth: 3, seed: 5, topK: 8, ...options }]);

export const build = (kind, options) => new (Reflect.get(api, kind))(options);
export const titleOf = (kind, options) => `${kind} ${Object.values(options).slice(4).join(' ')}`;

/** Runs `work` with each instruction set that this machine has, and returns the results. */
export function onEachInstructionSet(work) {
  const cap = process.env.SALSA_SIMD;
  try {
    return ['scalar', 'neon', 'avx2', 'avx512'].flatMap((name) => {
      process.env.SALSA_SIMD = name;
      return api.simd() === name ? [work(name)] : [];
    });
  } finally {
    process.env.SALSA_SIMD = cap ?? '';
  }
}

/** A seeded property. `check` throws where it does not hold. */
export function holds(t, arbitraries, check, numRuns = 30) {
  t.notThrows(() =>
    fc.assert(
      fc.property(...arbitraries, (...values) => void check(...values)),
      { seed: 20211, numRuns, includeErrorInReport: true },
    ),
  );
}

/** Weights of every magnitude, up to 2^44, so that counters skip levels and reach 64 bits. */
export const anyWeight = fc.oneof(
  fc.nat(3),
  fc.nat(300),
  fc.tuple(fc.nat(44), fc.integer({ min: -1, max: 1 })).map(([power, nudge]) => 2 ** power + nudge),
);

export const keyOf = (flow) => keysOf([flow]);

const FEW_KEYS = Array.from({ length: 61 }, (_, flow) => keyOf(flow));
const oneOfFewKeys = fc.nat(60).map((flow) => FEW_KEYS[flow]);

/** Updates as `[key, weight]`, over few enough keys to repeat and collide. */
export const updatesOf = (weight = anyWeight, maxLength = 120) =>
  fc.array(fc.tuple(oneOfFewKeys, weight), { maxLength, size: 'max' });

export function fill(sketch, updates) {
  const keys = Buffer.concat(updates.map(([key]) => key));
  sketch.addBatch(keys, { weights: new Float64Array(updates.map(([, weight]) => weight)) });
  return sketch;
}

/** The sum of the weights of each key, as `[key, count]`. */
export function exactCounts(updates) {
  const counts = new Map();
  for (const [key, weight] of updates) {
    counts.set(key.toString('hex'), (counts.get(key.toString('hex')) ?? 0) + weight);
  }
  return [...counts].map(([hex, count]) => [Buffer.from(hex, 'hex'), count]);
}

/** How often each flow number occurs. */
export function tally(flows) {
  const counts = new Map();
  for (const flow of flows) counts.set(flow, (counts.get(flow) ?? 0) + 1);
  return counts;
}

export const named = (entries) => entries.map(({ key, count }) => [key.toString(), count]);
