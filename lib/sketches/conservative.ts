import { countMinBound } from './count-min.js';
import { type Family, planSketch } from './family.js';
import {
  BOUND_OPTIONS,
  type BoundOptions,
  type Resolved,
  resolveOptions,
  rowBytes,
  SKETCH_OPTIONS,
  type SketchOptions,
} from './options.js';
import { linearCount } from './row-statistics.js';
import { engineOf, Sketch } from './sketch.js';

export interface ConservativeOptions extends SketchOptions, BoundOptions {}

/** @internal */
export const conservativeFamily: Family<ConservativeOptions, Resolved> = {
  kind: 'ConservativeSketch',
  optionNames: [...SKETCH_OPTIONS, ...BOUND_OPTIONS],
  plan(given) {
    const options = resolveOptions(given);
    return { options, byteLength: rowBytes(options.width, options) };
  },
};

/**
 * Count-Min with conservative update: more accurate in the same memory, for streams that only add.
 *
 * @example new ConservativeSketch({ memory: '512KiB' }).observe('alice', 3) // 3
 */
export class ConservativeSketch extends Sketch {
  readonly kind = 'ConservativeSketch';

  constructor(options?: ConservativeOptions) {
    super(planSketch(conservativeFamily, options));
  }

  /** How many different keys it has seen, by linear counting; `undefined` where no zero slot is left. */
  distinct(): number | undefined {
    return linearCount(engineOf(this, 'ConservativeSketch'));
  }

  /** @internal */
  protected bound(confidence: number): number {
    return countMinBound(engineOf(this), confidence);
  }
}
