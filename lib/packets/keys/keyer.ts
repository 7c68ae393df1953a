// From traffic to the keys that are counted, as the options `by`, `where` and `inner` say.
//
// A frame or a flow record becomes a flow key, the conditions test that, and the key is cut from it. Nothing is
// allocated for a packet: what a keyer returns is its own memory, and holds until its next call.

import { viewOf } from '../bytes.js';
import { type decodeFrame, frameDecoder } from '../decode/frame.js';
import { IPV4_KEY_BYTES, IPV6_KEY_BYTES } from '../flow-key.js';
import { type KeyFields, parseBy } from './by.js';
import { KeyCutter } from './key-cutter.js';
import { type KeyFormat, keyFormat } from './key-format.js';
import { type FlowFields, type Needs, needsOf, writeRecordKey } from './record-key.js';
import { Filter, type Where } from './where.js';

export interface KeyOptions<B extends string = KeyFields> {
  /** What a key is: `'flow'`, `'conversation'`, or fields such as `'dst/24,dport'`. Default: `'flow'`. */
  by?: B;
  /** Conditions that a packet must all meet to be counted, such as `'proto=udp'`. Default: none. */
  where?: Where;
  /** Sees through tunnels, to the innermost IP header that can be read. Default: false. */
  inner?: boolean;
}

/** Stands in for the key of a packet that a condition leaves out. */
export const FILTERED = Symbol('filtered');

/** The keys of a batch of packets, ready for `addBatch(keys, layout)`. */
export interface KeyBatch {
  keys: Uint8Array;
  layout: { keyBytes: number; stride: number; weights: Uint32Array | undefined };
  /** How many keys there are. */
  count: number;
  /** How many packets the conditions left out. */
  filtered: number;
  /** With conditions: the place of each key's packet in the batch that was given. */
  kept: Uint32Array | undefined;
}

export class Keyer<B extends string = string> {
  /** The options in their one spelling. `by` is what a sketch stores as `meaning.keys`. */
  readonly by: KeyFields;
  readonly where: readonly string[];
  readonly inner: boolean;
  readonly format: KeyFormat<B>;
  /** Writes a frame's flow key. Whatever decodes frames for `ofBatch` takes this. */
  readonly decode: typeof decodeFrame;

  readonly #filter: Filter | undefined;
  /** The fields that a flow record must have. */
  readonly #needs: Needs;
  readonly #ipv4Cutter: KeyCutter;
  readonly #ipv6Cutter: KeyCutter;
  /** Whether keys of either version lie in the flow key as they are, and no condition has to be tested. */
  readonly #isPlain: boolean;

  readonly #flowKey = new Uint8Array(IPV6_KEY_BYTES);
  readonly #flowKeyView = viewOf(this.#flowKey);
  readonly #cutKeyView = new DataView(new ArrayBuffer(IPV6_KEY_BYTES));
  /** Part of the flow key where the key lies in it, and otherwise of the key that is cut from it. */
  readonly #ipv4Key: Uint8Array;
  readonly #ipv6Key: Uint8Array;

  /** Room for a batch. It grows to the largest that has come. */
  #keys = new Uint8Array(0);
  #kept = new Uint32Array(0);
  #weights = new Uint32Array(0);

  /**
   * Other properties of `options` are ignored.
   *
   * @throws {TypeError | RangeError} if one of the three options is invalid.
   */
  constructor({ by = 'flow' as B, where = [], inner = false }: KeyOptions<B> = {}) {
    const shape = parseBy(by);
    const filter = new Filter(where);
    this.decode = frameDecoder(inner);
    this.by = shape.by;
    this.where = filter.where;
    this.inner = inner;
    this.format = keyFormat(by);
    this.#filter = filter.where.length > 0 ? filter : undefined;
    this.#needs = needsOf([...shape.parts.map(({ field }) => field), ...filter.fields]);

    const cutters = [new KeyCutter(shape, 4), new KeyCutter(shape, 16)];
    [this.#ipv4Cutter, this.#ipv6Cutter] = cutters;
    [this.#ipv4Key, this.#ipv6Key] = cutters.map(({ offsetInPlace: offset, keyBytes }) =>
      offset === undefined
        ? new Uint8Array(this.#cutKeyView.buffer, 0, keyBytes)
        : this.#flowKey.subarray(offset, offset + keyBytes),
    );
    this.#isPlain = this.#filter === undefined && cutters.every((each) => each.offsetInPlace !== undefined);
  }

  /** The key of the frame in `bytes[start..end)`, or `undefined` if it has no IP header that can be read. */
  ofFrame(
    bytes: Uint8Array,
    start: number,
    end: number,
    linkType: number,
    wireLength?: number,
  ): Uint8Array | typeof FILTERED | undefined {
    const flowKeyBytes = this.decode(bytes, start, end, linkType, this.#flowKey, 0, wireLength);
    return flowKeyBytes === 0 ? undefined : this.#keyOf(flowKeyBytes);
  }

  /**
   * The key of a flow record, which needs only the fields that `by` and `where` name.
   *
   * @throws {TypeError | RangeError} if one of those is missing or invalid.
   */
  ofRecord(record: FlowFields): Uint8Array | typeof FILTERED {
    return this.#keyOf(writeRecordKey(record, this.#needs, this.#flowKey));
  }

  /** The key of the flow key at `flowKeys[at]`. */
  ofFlowKey(flowKeys: Uint8Array, at: number, flowKeyBytes: number): Uint8Array | typeof FILTERED {
    for (let i = 0; i < flowKeyBytes; i++) this.#flowKey[i] = flowKeys[at + i];
    return this.#keyOf(flowKeyBytes);
  }

  /**
   * The keys of flow keys that lie end to end, each of 13 bytes or each of 37, with the weights of those that
   * are kept. What is given is not changed. `inner` plays no part here, as the frames are already decoded.
   */
  ofBatch(flowKeys: Uint8Array, flowKeyBytes: number, weights?: Uint32Array): KeyBatch {
    const cutter = flowKeyBytes === IPV4_KEY_BYTES ? this.#ipv4Cutter : this.#ipv6Cutter;
    const { keyBytes, offsetInPlace } = cutter;
    const packets = flowKeys.length / flowKeyBytes;
    if (this.#isPlain) {
      const layout = { keyBytes, stride: flowKeyBytes, weights };
      return { keys: flowKeys.subarray(offsetInPlace), layout, count: packets, filtered: 0, kept: undefined };
    }
    if (this.#keys.length < packets * keyBytes) this.#keys = new Uint8Array(2 * packets * keyBytes);
    if (this.#kept.length < packets) {
      this.#kept = new Uint32Array(2 * packets);
      this.#weights = new Uint32Array(2 * packets);
    }
    const count = this.#cutAll(cutter, flowKeys, flowKeyBytes);
    const kept = this.#filter === undefined ? undefined : this.#kept.subarray(0, count);
    return {
      keys: this.#keys.subarray(0, count * keyBytes),
      layout: { keyBytes, stride: keyBytes, weights: kept && weights ? this.#pick(weights, kept) : weights },
      count,
      filtered: packets - count,
      kept,
    };
  }

  #keyOf(flowKeyBytes: number): Uint8Array | typeof FILTERED {
    const key = flowKeyBytes === IPV4_KEY_BYTES ? this.#ipv4Key : this.#ipv6Key;
    return this.#isPlain ? key : this.#testAndCut(flowKeyBytes, key);
  }

  #testAndCut(flowKeyBytes: number, key: Uint8Array): Uint8Array | typeof FILTERED {
    if (this.#filter?.accepts(this.#flowKey, 0, flowKeyBytes) === false) return FILTERED;
    const cutter = flowKeyBytes === IPV4_KEY_BYTES ? this.#ipv4Cutter : this.#ipv6Cutter;
    if (cutter.offsetInPlace === undefined) cutter.cut(this.#flowKeyView, 0, this.#cutKeyView, 0);
    return key;
  }

  /** Returns how many packets met the conditions. */
  #cutAll(cutter: KeyCutter, flowKeys: Uint8Array, flowKeyBytes: number): number {
    const filter = this.#filter;
    const source = viewOf(flowKeys);
    const keys = viewOf(this.#keys);
    const kept = this.#kept;
    const { keyBytes } = cutter;
    let count = 0;
    for (let i = 0, at = 0; at < flowKeys.length; i++, at += flowKeyBytes) {
      if (filter !== undefined && !filter.accepts(flowKeys, at, flowKeyBytes)) continue;
      cutter.cut(source, at, keys, count * keyBytes);
      kept[count++] = i;
    }
    return count;
  }

  #pick(weights: Uint32Array, kept: Uint32Array): Uint32Array {
    const picked = this.#weights.subarray(0, kept.length);
    for (let i = 0; i < kept.length; i++) picked[i] = weights[kept[i]];
    return picked;
  }
}
