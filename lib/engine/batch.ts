// The arguments of addBatch and estimateBatch. All are checked before any key is applied.

import { types } from 'node:util';
import type { KeyBounds } from '../../types/addon.js';
import { checkAttached, checkBytes, checkInteger, checkOptions, wrongType, wrongValue } from '../check.js';
import { rangeError, typeError } from '../errors.js';
import { type Key, keyTooLong } from './keys.js';
import { MAX_KEY_BYTES } from './limits.js';
import { packKeys, packNumbers } from './plain-arrays.js';

/** Bytes that hold many keys, which are read in place; or an array of keys. */
export type Keys = Uint8Array | readonly Key[];

/** Where the keys lie in their bytes. */
export interface KeyLayout {
  /** The length of each key. Default: 13, an IPv4 flow key. */
  keyBytes?: number;
  /** From the start of one key to the start of the next. Default: `keyBytes`. */
  stride?: number;
  /** For keys of any lengths: key `i` lies from `offsets[i]` up to `offsets[i + 1]`, as in Apache Arrow. */
  offsets?: NodeJS.TypedArray | readonly number[];
}

/** An array. Its type admits any member, so that code which reads `weights` as a typed array compiles. */
// biome-ignore lint/suspicious/noExplicitAny: only `any` lets every array fit
type PlainWeights = readonly number[] & Record<string, any>;

export interface BatchOptions extends KeyLayout {
  /** One integer for each key. Default: 1 for all. */
  weights?: NodeJS.TypedArray | PlainWeights;
  /** Receives each key's estimate from just before its own update. */
  estimates?: Float64Array;
}

export interface EstimateOptions extends KeyLayout {
  /** Receives the estimates, which spares a new array. */
  out?: Float64Array;
}

interface LaidOut {
  keys: Uint8Array;
  count: number;
  bounds: KeyBounds;
  stride: number;
}

export interface Batch extends LaidOut {
  weights: NodeJS.TypedArray | undefined;
  estimates: Float64Array | undefined;
}

const LAYOUT_OPTIONS = ['keyBytes', 'stride', 'offsets'];
const OPTIONS = {
  addBatch: [...LAYOUT_OPTIONS, 'weights', 'estimates'],
  estimateBatch: [...LAYOUT_OPTIONS, 'out'],
};

export function checkBatch(
  method: keyof typeof OPTIONS,
  given: Keys,
  options: (BatchOptions & EstimateOptions) | undefined,
): Batch {
  // Whatever can run a getter is read first and once: it could detach a buffer that had been checked already.
  const read = checkOptions(method, options, OPTIONS[method]);
  const { keyBytes, stride, offsets, weights: anyWeights } = read;
  const outName = method === 'addBatch' ? 'estimates' : 'out';
  const estimates = read[outName];
  const weights = Array.isArray(anyWeights) ? packNumbers('weights', anyWeights) : anyWeights;
  const laidOut = layOut(
    given,
    keyBytes,
    stride,
    Array.isArray(offsets) ? packNumbers('offsets', offsets) : offsets,
  );
  const { keys, count, bounds } = laidOut;

  if (weights !== undefined) {
    if (!types.isTypedArray(weights)) throw wrongType('weights', 'an array or a typed array', weights);
    checkLength('weights', weights, count);
  }
  if (estimates !== undefined) {
    if (!types.isFloat64Array(estimates)) throw wrongType(outName, 'a Float64Array', estimates);
    checkLength(outName, estimates, count);
    if ([keys, bounds, weights].some((input) => typeof input === 'object' && overlap(estimates, input))) {
      const message = `Expected ${outName} to have memory of its own, but it overlaps the keys, offsets or weights.`;
      throw rangeError('ERR_SALSA_RANGE', message);
    }
  }
  return { keys, count, bounds, stride: laidOut.stride, weights: weights && readable(weights), estimates };
}

function layOut(
  keys: Keys,
  keyBytes: number | undefined,
  stride: number | undefined,
  offsets: unknown,
): LaidOut {
  const isStrided = keyBytes !== undefined || stride !== undefined;
  if (Array.isArray(keys)) {
    if (isStrided || offsets !== undefined) {
      throw typeError(
        'ERR_SALSA_OPTION',
        'Expected keyBytes, stride and offsets to come with bytes, but the keys are an array.',
      );
    }
    const packed = packKeys(keys);
    return { keys: packed.bytes, count: packed.offsets.length - 1, bounds: packed.offsets, stride: 0 };
  }
  const bytes = checkBytes('keys', keys, 'a Buffer, a Uint8Array or an array of keys');
  if (offsets === undefined) return strided(bytes, keyBytes, stride);
  if (isStrided)
    throw typeError('ERR_SALSA_OPTION', 'Expected offsets or else keyBytes and stride, but received both.');
  const bounds = checkOffsets(offsets, bytes.length);
  return { keys: bytes, count: bounds.length - 1, bounds, stride: 0 };
}

function strided(keys: Uint8Array, keyBytes = 13, stride = keyBytes): LaidOut {
  if (Number.isInteger(keyBytes) && keyBytes > MAX_KEY_BYTES) throw keyTooLong(keyBytes);
  checkInteger('keyBytes', keyBytes, 1, MAX_KEY_BYTES);
  checkInteger('stride', stride, keyBytes, 2 ** 32 - 1);
  const count = Math.ceil(keys.length / stride);
  const last = keys.length - (count - 1) * stride;
  if (last < keyBytes) {
    const message = `Expected keys to end with a whole key of ${keyBytes} bytes, but key ${count - 1} has ${last}.`;
    throw rangeError('ERR_SALSA_RANGE', message);
  }
  return { keys, count, bounds: keyBytes, stride };
}

/** Those of 32 bits are read in place, and others are copied. */
function checkOffsets(given: unknown, length: number): Uint32Array | Int32Array {
  if (!types.isTypedArray(given)) throw wrongType('offsets', 'an array or a typed array', given);
  checkAttached('offsets', given);
  if (given.length === 0) throw wrongValue('offsets', 'one more than there are keys', given);
  const inPlace = types.isUint32Array(given) || types.isInt32Array(given);
  const offsets = inPlace ? given : Float64Array.from({ length: given.length }, (_, i) => Number(given[i]));
  const most = Math.min(length, 2 ** 32 - 1);
  for (let i = 0, start = Math.max(offsets[0], 0); i < offsets.length; start = offsets[i++]) {
    const end = offsets[i];
    if (!(end >= start && end <= most && Number.isInteger(end))) {
      throw wrongValue(`offsets[${i}]`, `an integer from ${i > 0 ? start : 0} to ${most}`, given[i]);
    }
    if (end - start > MAX_KEY_BYTES) throw keyTooLong(end - start);
  }
  return inPlace ? given : Uint32Array.from(offsets);
}

const typeNameOf = Object.getOwnPropertyDescriptor(
  Object.getPrototypeOf(Int8Array.prototype),
  Symbol.toStringTag,
)?.get as (this: NodeJS.TypedArray) => string;
const READ_IN_PLACE = /^((Int|Uint)(8|16|32)|Uint8Clamped|Float(32|64)|Big(Int|Uint)64)Array$/;

/** The addon reads the kinds of array that Node-API 8 knows. A newer kind, such as Float16Array, is copied. */
function readable(weights: NodeJS.TypedArray): NodeJS.TypedArray {
  return READ_IN_PLACE.test(typeNameOf.call(weights)) ? weights : new Float64Array(weights as Float32Array);
}

/** Spare room at the end is allowed, so that one array can serve batches of any size. */
function checkLength(name: string, array: NodeJS.TypedArray, count: number): void {
  checkAttached(name, array);
  if (array.length >= count) return;
  const message = `Expected ${name} to have an entry for each of ${count} keys, but it has ${array.length}.`;
  throw rangeError('ERR_SALSA_RANGE', message);
}

function overlap(a: NodeJS.TypedArray, b: NodeJS.TypedArray): boolean {
  const start = Math.max(a.byteOffset, b.byteOffset);
  return a.buffer === b.buffer && start < Math.min(a.byteOffset + a.byteLength, b.byteOffset + b.byteLength);
}
