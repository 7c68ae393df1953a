import { EventEmitter } from 'node:events';
import { checkBytes, checkInteger, checkNumber, wrongType } from '../check.js';
import { dataError, typeError } from '../errors.js';
import { addressKey } from '../packets/address.js';
import { decodeFrame } from '../packets/decode.js';
import { type Flow, IPV4_KEY_BYTES, IPV6_KEY_BYTES, writeFlowKey } from '../packets/flow-key.js';
import { type LinkType, linkTypeNumber } from '../packets/link-types.js';
import type { CountMinSketch } from '../sketches/count-min.js';
import type { Sketch } from '../sketches/sketch.js';
import { partOfFlowKey } from './keying.js';
import { type FlowMonitorOptions, resolveSettings, type Settings } from './monitor-options.js';
import { WallClock } from './wall-clock.js';
import { Tally, type Window } from './window.js';

export type { FlowMonitorOptions };

/** A decoded flow record, as from NetFlow. By source or destination, that address is the only field needed. */
export interface FlowRecord extends Partial<Flow> {
  /** Default: 1. */
  packets?: number;
  /** Needed for `weight: 'bytes'`. */
  bytes?: number;
}

/** A time further back than this is a step of the clock, not a late packet, and the windows follow it. */
const LATEST = 60_000;
/** The timer looks at least this often, so that it notices when the clock has been set. */
const LONGEST_SLEEP = 1000;

/**
 * Counts live traffic in clock-aligned windows, and emits `'window'` as each one closes. It keeps no
 * reference to a frame, and never keeps the process alive.
 *
 * @example
 * const monitor = new FlowMonitor({ window: '10s', weight: 'bytes' });
 * monitor.on('window', ({ start, top }) => console.log(new Date(start), top.slice(0, 5)));
 * capture.on('packet', (length) => monitor.addPacket(buffer.subarray(0, length), linkType));
 */
export class FlowMonitor<S extends Sketch = CountMinSketch> extends EventEmitter<{ window: [Window<S>] }> {
  readonly #settings: Settings<S>;
  /** A flow key is decoded here. The two views are the part of it that is counted. */
  readonly #flowKey = new Uint8Array(IPV6_KEY_BYTES);
  readonly #ipv4Key: Uint8Array;
  readonly #ipv6Key: Uint8Array;
  #linkType: LinkType = 1;
  #linkNumber = 1;

  /** With the packet clock, none is open before the first packet, or after an idle one has closed. */
  #open: Tally<S> | undefined;
  /** Where the open window starts, or the next one will. */
  #edge = Number.NEGATIVE_INFINITY;
  #history: Tally<S>[] = [];
  #closed = false;

  readonly #wallClock = new WallClock();
  #timer: NodeJS.Timeout | undefined;
  /** The packet clock's last reading, and since when, by the wall clock, no packet has come. */
  #packetTime = 0;
  #idleSince = 0;
  #busy = false;

  constructor(options?: FlowMonitorOptions<S>) {
    super();
    const settings = resolveSettings(options);
    this.#settings = settings;
    [this.#ipv4Key, this.#ipv6Key] = [IPV4_KEY_BYTES, IPV6_KEY_BYTES].map((keyBytes) => {
      const { offset, length } = partOfFlowKey(settings.by, keyBytes);
      return this.#flowKey.subarray(offset, offset + length);
    });
    if (settings.clock === 'wall') this.#advance(this.#wallClock.read());
    else settings.newSketch().dispose(); // bad options are refused now, not at the first packet
  }

  /**
   * Counts one frame, or skips it if it has no flow key. The frame's Buffer may be reused at once.
   *
   * @param linkType a number, or a name as the `cap` package gives it
   * @param wireLength its length on the wire, if less was captured
   * @param timestamp in milliseconds since the epoch; the packet clock needs it
   */
  addPacket(frame: Uint8Array, linkType: LinkType, wireLength?: number, timestamp?: number): void {
    FlowMonitor.#check(this);
    const { length } = checkBytes('frame', frame);
    if (linkType !== this.#linkType) {
      this.#linkNumber = linkTypeNumber(linkType);
      this.#linkType = linkType;
    }
    const bytes = wireLength === undefined ? length : checkInteger('wireLength', wireLength, 0, 2 ** 32 - 1);
    this.frame(frame, 0, length, this.#linkNumber, bytes, this.#timeOf(timestamp));
  }

  /** @internal A capture parser's sink. */
  frame(
    bytes: Uint8Array,
    start: number,
    end: number,
    linkType: number,
    wireLength: number,
    time: number,
  ): void {
    this.#count(this.#keyOf(decodeFrame(bytes, start, end, linkType, this.#flowKey, 0)), 1, wireLength, time);
  }

  /**
   * Counts a flow record with its packets and bytes.
   *
   * @example monitor.addFlow({ src, dst, sport, dport, proto, packets: 12, bytes: 9000 })
   */
  addFlow(record: FlowRecord, timestamp?: number): void {
    FlowMonitor.#check(this);
    if (typeof record !== 'object' || record === null) throw wrongType('record', 'an object', record);
    const { by, weight } = this.#settings;
    const { packets = 1, bytes = weight === 'packets' ? 0 : undefined } = record;
    this.#count(
      by === 'flow'
        ? this.#keyOf(writeFlowKey(record as Flow, this.#flowKey, 0))
        : addressKey(record[by] as string),
      checkInteger('packets', packets, 0, Number.MAX_SAFE_INTEGER),
      checkInteger('bytes', bytes, 0, Number.MAX_SAFE_INTEGER),
      this.#timeOf(timestamp),
    );
  }

  /** A copy of the open window as it stands, or `undefined` if the packet clock has none open. */
  current(): Window<S> | undefined {
    FlowMonitor.#check(this);
    this.#catchUp();
    return this.#open?.report(this.#settings.by, this.#open.sketch.clone());
  }

  /**
   * The last `n` closed windows as one. It is the stretch of time that counts, so idle windows do too.
   *
   * @example monitor.last(6).top // the last minute, with windows of 10 s
   * @throws RangeError if `n` is above the option `history`
   */
  last(n: number): Window<S> {
    FlowMonitor.#check(this);
    const { by, history, length, newSketch } = this.#settings;
    checkNumber(
      'n',
      n,
      `an integer from 1 to the option history, ${history}`,
      (x) => Number.isInteger(x) && x >= 1 && x <= history,
    );
    this.#catchUp();
    const end = Math.max(this.#edge, 0);
    const sum = new Tally(end - n * length, end, newSketch());
    for (const tally of this.#history) if (tally.start >= sum.start && tally.end <= end) sum.absorb(tally);
    return sum.report(by, sum.sketch);
  }

  /** Closes the open window early, emits it, and frees the history. Any use afterwards is an error. */
  close(): void {
    if (FlowMonitor.#isClosed(this)) return;
    this.#closed = true;
    clearTimeout(this.#timer);
    for (const tally of this.#history.splice(0)) tally.sketch.dispose();
    this.#announce(this.#closeWindow());
  }

  static #isClosed(monitor: unknown): boolean {
    try {
      return (monitor as FlowMonitor).#closed;
    } catch {
      throw wrongType('this', 'a FlowMonitor', monitor);
    }
  }

  static #check(monitor: unknown): void {
    if (FlowMonitor.#isClosed(monitor))
      throw dataError('ERR_SALSA_DISPOSED', 'Cannot use this FlowMonitor: it is closed.');
  }

  #keyOf(keyBytes: number): Uint8Array | undefined {
    if (keyBytes === 0) return undefined;
    return keyBytes === IPV4_KEY_BYTES ? this.#ipv4Key : this.#ipv6Key;
  }

  /** Packets read the wall clock themselves, so windows close even where no timer gets to run. */
  #timeOf(timestamp: number | undefined): number {
    if (this.#settings.clock === 'packet') {
      return checkNumber('timestamp', timestamp, 'milliseconds since the epoch', isTime);
    }
    if (timestamp === undefined) return this.#wallClock.next();
    throw typeError(
      'ERR_SALSA_OPTION',
      "Cannot use a timestamp with the wall clock. Choose clock: 'packet'.",
    );
  }

  #count(key: Uint8Array | undefined, packets: number, bytes: number, time: number): void {
    const open = this.#open;
    if (open !== undefined && time >= open.start && time < open.end) {
      this.#countIn(open, key, packets, bytes, time);
      return;
    }
    // The packet is counted first, so that a listener that throws, or adds packets itself, loses nothing.
    const closed = this.#advance(time);
    try {
      const tally = this.#open as Tally<S>;
      this.#countIn(tally, key, packets, bytes, time);
      if (key !== undefined && time < tally.start) tally.late += packets;
    } finally {
      this.#announce(closed);
    }
  }

  #countIn(tally: Tally<S>, key: Uint8Array | undefined, packets: number, bytes: number, time: number): void {
    this.#packetTime = time;
    this.#busy = true;
    if (key === undefined) {
      tally.skipped++;
      return;
    }
    tally.sketch.add(key, this.#settings.weight === 'bytes' ? bytes : packets);
    tally.packets += packets;
    tally.bytes += bytes;
  }

  /** Makes sure that a window is open for this time. Returns the one that had to close for it. */
  #advance(time: number): Window<S> | undefined {
    const { length, newSketch } = this.#settings;
    const own = Math.floor(time / length) * length;
    const start = time < this.#edge - Math.max(length, LATEST) ? own : Math.max(own, this.#edge);
    if (this.#open?.start === start) return undefined;
    const next = new Tally(start, start + length, newSketch());
    const closed = this.#closeWindow();
    this.#open = next;
    this.#edge = start;
    this.#sleep(next.end - time);
    return closed;
  }

  #closeWindow(): Window<S> | undefined {
    const tally = this.#open;
    if (tally === undefined) return undefined;
    const { by, history } = this.#settings;
    const kept = history > 0 && !this.#closed;
    const window = tally.report(by, kept ? tally.sketch.clone() : tally.sketch);
    if (kept && this.#history.push(tally) > history) this.#history.shift()?.sketch.dispose();
    this.#open = undefined;
    this.#edge = tally.end;
    return window;
  }

  #announce(window: Window<S> | undefined): void {
    if (window !== undefined && !this.emit('window', window)) window.sketch.dispose();
  }

  #catchUp(): void {
    if (this.#settings.clock === 'wall') this.#announce(this.#advance(this.#wallClock.read()));
  }

  #sleep(milliseconds: number): void {
    const { clock, grace } = this.#settings;
    if (clock === 'packet' && grace === Number.POSITIVE_INFINITY) return;
    const longest = clock === 'wall' ? LONGEST_SLEEP : Math.min(grace / 4, LONGEST_SLEEP);
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.#wake(), Math.max(1, Math.min(milliseconds, longest))).unref();
  }

  #wake(): void {
    const { end } = this.#open as Tally<S>;
    const now = this.#wallClock.read();
    if (this.#settings.clock === 'wall') {
      this.#sleep(end - now);
      this.#catchUp();
      return;
    }
    // While no packets come, the packet clock is taken to run on at the wall clock's pace.
    if (this.#busy) this.#idleSince = now;
    this.#busy = false;
    const left = end + this.#settings.grace - (this.#packetTime + now - this.#idleSince);
    if (left > 0) this.#sleep(left);
    else this.#announce(this.#closeWindow());
  }
}

function isTime(time: number): boolean {
  return Math.abs(time) <= 8.64e15;
}
