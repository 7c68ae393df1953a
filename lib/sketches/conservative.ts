import { countDistinct } from './accuracy/distinct.js';
import { countMinBound } from './accuracy/error-bounds.js';
import { NeverLowRanges } from './accuracy/never-low.js';
import { define } from './common/definition.js';
import {
  BOUND_OPTIONS,
  type BoundOptions,
  type Placed,
  type PlacementOptions,
  resolvePlaced,
  rowBytes,
  SKETCH_OPTIONS,
  type SketchOptions,
} from './common/options.js';
import { decay, nativeOf, Sketch } from './sketch.js';

export interface ConservativeOptions extends SketchOptions, BoundOptions, PlacementOptions {}

/** @internal */
export const conservativeDefinition = define<ConservativeOptions, Placed>({
  kind: 'ConservativeSketch',
  optionNames: [...SKETCH_OPTIONS, ...BOUND_OPTIONS, 'placement'],
  methodNames: ['decay', 'distinct'],
  lacks: {
    merge: 'conservative update always merges by maximum',
    subtract: "only CountSketch, and CountMinSketch with merge: 'sum', can take counts away",
  },
  errorBound: countMinBound,
  Ranges: NeverLowRanges,
  setUp(given) {
    const options = resolvePlaced(given);
    return { options, byteLength: rowBytes(options.width, options) };
  },
});

/**
 * Count-Min with conservative update: more accurate in the same memory, for streams that only add.
 *
 * @example new ConservativeSketch({ memory: '512KiB' }).observe('alice', 3) // 3
 */
export class ConservativeSketch extends Sketch<Placed> {
  readonly kind = 'ConservativeSketch';

  constructor(options?: ConservativeOptions) {
    super(conservativeDefinition, options);
  }

  /**
   * Lets the past fade: scales every count, the top list and `total` down. A factor of 0.5 or less rounds
   * down. A larger one rounds up or down, so that small counts are right on average.
   *
   * @example setInterval(() => sketch.decay(), 60_000); // a half-life of a minute
   */
  override decay(factor = 0.5): this {
    nativeOf(this, 'ConservativeSketch');
    return decay(this, factor);
  }

  /**
   * How many different keys it has seen, to within 5% (less exactly in a sketch below 6 KiB). It is `undefined` if
   * the sketch is too full to tell, has decayed, or `mixesHashes`.
   */
  override distinct(): number | undefined {
    return countDistinct(nativeOf(this, 'ConservativeSketch'));
  }
}
