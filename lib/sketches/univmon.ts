import { checkFunction, checkInteger, checkNumber } from '../check.js';
import { MAX_TOP_K } from '../engine/limits.js';
import type { NativeSketch } from '../engine/native-sketch.js';
import { countSketchBound } from './accuracy/error-bounds.js';
import { median, secondMoment } from './accuracy/second-moment.js';
import { SignedRanges } from './accuracy/signed.js';
import { define } from './common/definition.js';
import { resolveOptions, rowBytes } from './common/options.js';
import { type CountSketchOptions, countSketchDefinition, type SignedOptions } from './count-sketch.js';
import { nativeOf, Sketch } from './sketch.js';

export interface UnivMonOptions extends CountSketchOptions {
  /**
   * How many Count Sketches share the memory, each over half the keys of the one before. They cover about
   * `topK * 2 ** (levels - 1)` distinct keys. Default: 16.
   */
  levels?: number;
}

type Options = SignedOptions & { levels: number };

/** @internal */
export const univMonDefinition = define<UnivMonOptions, Options>({
  kind: 'UnivMon',
  optionNames: [...countSketchDefinition.optionNames, 'levels'],
  methodNames: ['distinct', 'entropy', 'f2', 'gSum', 'moment'],
  lacks: {
    merge: 'signed counters always merge by sum',
    subtract: "only CountSketch, and CountMinSketch with merge: 'sum', can take counts away",
  },
  errorBound: countSketchBound,
  Ranges: SignedRanges,
  setUp({ levels = 16, topK = 100, ...given }) {
    checkInteger('levels', levels, 1, 32);
    checkInteger('topK', topK, 1, MAX_TOP_K);
    const options = resolveOptions({ ...given, topK }, { signed: true, copies: levels }) as SignedOptions;
    return { options: { ...options, levels }, byteLength: levels * rowBytes(options.width, options) };
  },
});

type Terms = ReturnType<NativeSketch['univMonTerms']>;

function gSum({ counts, factors }: Terms, g: (count: number) => number): number {
  // A listed key has been seen, so its count is at least 1, whatever the noise makes of it.
  return counts.reduce((sum, count, i) => sum + factors[i] * g(Math.max(count, 1)), 0);
}

/**
 * The entropy is `log2(total / unit)` less the mean of `log2(count / unit)`, for any unit. The small keys are known
 * only from a sample, whose error counts by that logarithm, so the unit is the count of a typical key.
 */
function entropyOf(native: NativeSketch): number {
  const terms = native.univMonTerms();
  const { counts, factors, firstCompleteLevel } = terms;
  const sample = counts.filter((_, i) => Math.abs(factors[i]) === 2 ** firstCompleteLevel);
  const unit = sample.length > 0 ? Math.max(median(sample), 1) : 1;
  const entropy =
    Math.log2(native.total / unit) - gSum(terms, (count) => count * Math.log2(count / unit)) / native.total;
  // No stream has more entropy than one of as many keys that are all alike.
  const keys =
    sample.length > 0
      ? Math.min(
          gSum(terms, () => 1),
          native.total,
        )
      : native.total;
  return Math.min(Math.max(entropy, 0), Math.log2(Math.max(keys, 1)));
}

/**
 * Estimates any smooth sum over the counts of all keys: entropy, moments, distinct keys.
 *
 * @example
 * const sketch = new UnivMon({ memory: '4MiB' });
 * for (const word of ['a', 'b', 'c', 'd']) sketch.add(word);
 * sketch.entropy(); // 2
 */
export class UnivMon extends Sketch<Options> {
  readonly kind = 'UnivMon';

  constructor(options?: UnivMonOptions) {
    super(univMonDefinition, options);
  }

  /** The sum of `g(count)` over all keys. It is accurate for a `g` that grows no faster than the square. */
  override gSum(g: (count: number) => number): number {
    const native = nativeOf(this, 'UnivMon');
    checkFunction('g', g);
    return gSum(native.univMonTerms(), (count) =>
      checkNumber(`g(${count})`, g(count), 'a finite number', Number.isFinite),
    );
  }

  /** The Shannon entropy of the keys, in bits. */
  override entropy(): number {
    const native = nativeOf(this, 'UnivMon');
    return native.total === 0 ? 0 : entropyOf(native);
  }

  /** The sum of `count ** p` over all keys, for `p` from 0 to 2. */
  override moment(p: number): number {
    const native = nativeOf(this, 'UnivMon');
    checkNumber('p', p, 'a number from 0 to 2', (x) => x >= 0 && x <= 2);
    return Math.max(
      0,
      gSum(native.univMonTerms(), (count) => count ** p),
    );
  }

  /** How many different keys it has seen: `moment(0)`, rounded. Count-Min's `distinct()` is far more accurate. */
  override distinct(): number {
    const { total } = nativeOf(this, 'UnivMon');
    return Math.min(Math.round(this.moment(0)), total);
  }

  /** The sum of the squared counts, from the counters of level 0. It is more accurate than `moment(2)`. */
  override f2(): number {
    const native = nativeOf(this, 'UnivMon');
    // The counters of a mixture hold a key in two parts, but the lists hold it whole.
    return native.mixesHashes ? this.moment(2) : secondMoment(native);
  }
}
