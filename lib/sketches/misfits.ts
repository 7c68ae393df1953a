// Options and methods that belong to another class, and why.

import type { SketchKind } from '../../types/addon.js';
import { typeError } from '../errors.js';

type Reasons = Partial<Record<SketchKind | 'otherwise', string>>;

const ONLY_COLD_FILTER = { otherwise: 'only ColdFilter has a filter' };
const ONLY_AEE = { otherwise: 'only AeeSketch samples its updates' };
const NO_BOUND = {
  ColdFilter: 'its layers add a fixed error, which is no share of the total; give memory or width',
  AeeSketch: 'its sampling error depends on the stream; give memory or width',
};
const NEEDS_UNIVMON = { otherwise: 'sums over all keys need the levels of a UnivMon' };

const OPTIONS: Record<string, Reasons> = {
  merge: {
    CountSketch: 'signed counters always merge by sum',
    UnivMon: 'signed counters always merge by sum',
    AeeSketch: 'its counters always merge by maximum, which downsampling and splitting rely on',
    otherwise: 'conservative update always merges by maximum',
  },
  error: NO_BOUND,
  confidence: NO_BOUND,
  levels: { otherwise: 'only UnivMon has levels' },
  filterBytes: ONLY_COLD_FILTER,
  buckets: ONLY_COLD_FILTER,
  variant: ONLY_AEE,
  forcedDownsamplings: ONLY_AEE,
  downsampling: ONLY_AEE,
  split: ONLY_AEE,
  epsilon: ONLY_AEE,
  delta: ONLY_AEE,
};

const METHODS: Record<string, Reasons> = {
  subtract: {
    CountMinSketch: "max merge forgets how much each slot held; build it with merge: 'sum'",
    otherwise: "only CountSketch, and CountMinSketch with merge: 'sum', can take counts away",
  },
  distinct: {
    CountSketch: 'signed counts cancel, so a zero slot may have been used',
    ColdFilter: 'most keys never reach its rows',
    AeeSketch: 'it never sees the keys that it does not sample',
  },
  f2: { otherwise: 'F2 needs the signed counters of a CountSketch or UnivMon' },
  entropy: NEEDS_UNIVMON,
  moment: NEEDS_UNIVMON,
  gSum: NEEDS_UNIVMON,
};

export const SPECIAL_METHODS = Object.keys(METHODS);

export function refuseMisfitOptions(kind: SketchKind, options: unknown, known: readonly string[]): void {
  if (typeof options !== 'object' || options === null || Symbol.iterator in options) return;
  for (const name of Object.keys(options)) {
    if (known.includes(name) || !Object.hasOwn(OPTIONS, name)) continue;
    const reason = OPTIONS[name][kind] ?? OPTIONS[name].otherwise;
    throw typeError('ERR_SALSA_OPTION', `${kind} has no option '${name}': ${reason}.`);
  }
}

export function misfitMethod(kind: SketchKind, name: string): Error {
  const reason = METHODS[name][kind] ?? METHODS[name].otherwise ?? 'this method is of another class';
  return typeError('ERR_SALSA_UNSUPPORTED', `Cannot call ${name}() on this ${kind}: ${reason}.`);
}
