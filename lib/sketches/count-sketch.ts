import { REMEDY_FOR_MIXING } from '../engine/hash-versions.js';
import { typeError } from '../errors.js';
import { countSketchBound } from './accuracy/error-bounds.js';
import { secondMoment } from './accuracy/second-moment.js';
import { SignedRanges } from './accuracy/signed.js';
import { define } from './common/definition.js';
import {
  BOUND_OPTIONS,
  type BoundOptions,
  type CounterBits,
  type Resolved,
  resolveOptions,
  rowBytes,
  SKETCH_OPTIONS,
  type SketchOptions,
} from './common/options.js';
import { combine, nativeOf, Sketch } from './sketch.js';

export interface CountSketchOptions extends SketchOptions, BoundOptions {
  /** The size of a slot, of which one bit is the sign. Default: 8; 32 for `'fixed'`. */
  counterBits?: Exclude<CounterBits, 1>;
}

/** The resolved options of a sketch with signed counters. */
export type SignedOptions = Resolved & Required<Pick<CountSketchOptions, 'counterBits'>>;

/** @internal */
export const countSketchDefinition = define<CountSketchOptions, SignedOptions>({
  kind: 'CountSketch',
  optionNames: [...SKETCH_OPTIONS, ...BOUND_OPTIONS],
  methodNames: ['f2', 'subtract'],
  lacks: {
    merge: 'signed counters always merge by sum',
    distinct: 'signed counts cancel, so a zero slot may have been used',
  },
  errorBound: countSketchBound,
  Ranges: SignedRanges,
  setUp(given) {
    const options = resolveOptions(given, { signed: true }) as SignedOptions;
    return { options, byteLength: rowBytes(options.width, options) };
  },
});

/**
 * Counts keys with an unbiased, signed estimate. It takes negative weights, and any difference of sketches.
 *
 * @example
 * const change = after.clone().subtract(before);
 * change.top(10); // the keys that rose or fell most
 */
export class CountSketch extends Sketch<SignedOptions> {
  readonly kind = 'CountSketch';

  constructor(options?: CountSketchOptions) {
    super(countSketchDefinition, options);
  }

  /**
   * The sum of the squared counts of all keys.
   *
   * @throws TypeError if the sketch `mixesHashes`
   */
  override f2(): number {
    const native = nativeOf(this, 'CountSketch');
    if (!native.mixesHashes) return secondMoment(native);
    const reason = 'it is a merge of two hash versions, which holds a key in two parts';
    throw typeError(
      'ERR_SALSA_UNSUPPORTED',
      `Cannot tell the F2 of this CountSketch: ${reason}. ${REMEDY_FOR_MIXING}`,
    );
  }

  /** Takes away the counts of another sketch. Counts may become negative. */
  override subtract(other: this): this {
    combine(this, other, 'subtract');
    return this;
  }

  /** @internal */
  protected override norm(): number {
    return Math.sqrt(this.f2());
  }
}
