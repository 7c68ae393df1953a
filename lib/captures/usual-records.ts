// The straight path through a capture. Most files are little-endian, and most of their records hold Ethernet with an
// IPv4 header that has no options. One loop takes a run of those, a word at a time. It is one function, as V8 would
// not reliably inline its parts.
//
// It stops at any other record, which the general parser and decoders then take. Both ways give the same keys, and
// the tests hold them to that. In pcap and pcapng alike, the fields around the start of a frame are:
//
//   -16 time, in two words   -8 captured   -4 on the wire   0 Ethernet   12 type   14 IPv4   26 addresses   34 ports

import { IPV4_KEY_BYTES } from '../packets/flow-key.js';
import { HAS_PORTS } from '../packets/protocols.js';
import { IPV4_LANE, TIMES } from './open-batch.js';

// V8 knows where constants lie and how long they are, and so checks far less at each access.
const hasPorts = HAS_PORTS;
const keys = new DataView(IPV4_LANE.keys.buffer, IPV4_LANE.keys.byteOffset, IPV4_LANE.keys.length);
const { wireLengths } = IPV4_LANE;
const times = TIMES;

const RECORD_HEADER_BYTES = 16;
const ENHANCED_PACKET = 6;
const BLOCK_HEADER_BYTES = 28;
const BLOCK_TRAILER_BYTES = 4;
/** Ethernet, IPv4 and two ports. */
const SHORTEST_FRAME = 38;
const KEY_BYTES = IPV4_KEY_BYTES;
/** As they read in little-endian order: a VLAN tag's type; and IPv4's, with a header of five words. */
const VLAN = 0x0081;
const PLAIN_IPV4 = 0x450008;

/** Where in the open batch a run is written: keys and lengths from `count` on, and times from `frames` on. */
export interface RunTarget {
  count: number;
  frames: number;
}

/**
 * For pcap, the ticks in a millisecond. For pcapng, each interface's clock, or undefined where it is not Ethernet.
 */
export type Timing = number | ({ toMs(high: number, low: number): number } | undefined)[];

/** Reads up to `most` usual records from `view[p]` on, moves the target on, and returns where it stopped. */
export function readUsualRecords(
  view: DataView,
  p: number,
  timing: Timing,
  most: number,
  target: RunTarget,
): number {
  const headerBytes = typeof timing === 'number' ? RECORD_HEADER_BYTES : BLOCK_HEADER_BYTES;
  const end = view.byteLength;
  const stop = target.count + most;
  const shift = target.frames - target.count;
  let count = target.count;
  for (; count < stop && p + headerBytes + SHORTEST_FRAME <= end; count++) {
    const frame = p + headerBytes;
    const captured = view.getInt32(frame - 8, true);
    if (captured < SHORTEST_FRAME || captured > end - frame) break;
    let q = frame;
    let type = view.getInt32(q + 12, true);
    if ((type & 0xffff) === VLAN) {
      if (captured < SHORTEST_FRAME + 4) break;
      q += 4;
      type = view.getInt32(q + 12, true);
    }
    const fragmentToProto = view.getInt32(q + 20, true);
    const isPlainIpv4 = (type & 0xffffff) === PLAIN_IPV4;
    const isLaterFragment = (fragmentToProto & 0xff1f) !== 0;
    if (!isPlainIpv4 || isLaterFragment || view.getUint16(q + 16) < 24) break;

    const high = view.getUint32(frame - 16, true);
    const low = view.getUint32(frame - 12, true);
    if (typeof timing === 'number') {
      if (high === 0) break; // it may be the start of the zeros that a crash leaves
      times[count + shift] = high * 1000 + low / timing;
      p = frame + captured;
    } else {
      const length = view.getInt32(p + 4, true);
      const fits =
        length >= headerBytes + captured + BLOCK_TRAILER_BYTES && length <= end - p && (length & 3) === 0;
      if (view.getInt32(p, true) !== ENHANCED_PACKET || !fits) break;
      const clock = timing[view.getUint32(p + 8, true)];
      if (clock === undefined || view.getInt32(p + length - BLOCK_TRAILER_BYTES, true) !== length) break;
      times[count + shift] = clock.toMs(high, low);
      p += length;
    }

    const proto = fragmentToProto >>> 24;
    const at = count * KEY_BYTES;
    keys.setInt32(at, view.getInt32(q + 26, true), true);
    keys.setInt32(at + 4, view.getInt32(q + 30, true), true);
    keys.setInt32(at + 8, view.getInt32(q + 34, true) & -hasPorts[proto], true);
    keys.setUint8(at + 12, proto);
    wireLengths[count] = view.getInt32(frame - 4, true);
  }
  target.count = count;
  target.frames = count + shift;
  return p;
}
