// A flow key, in network byte order:
//
//            source   destination   source port   destination port   protocol
//   IPv4       4           4             2               2              1       13 bytes
//   IPv6      16          16             2               2              1       37 bytes

import { checkBytes, checkInteger, wrongType, wrongValue } from '../check.js';
import { addressBytes, formatAddress, storeAddress } from './address.js';
import { read16, write16 } from './bytes.js';

/** The length of an IPv4 flow key. */
export const IPV4_KEY_BYTES = 13;
/** The length of an IPv6 flow key. */
export const IPV6_KEY_BYTES = 37;

/** One direction of a conversation. */
export interface Flow {
  /** The source address, IPv4 or IPv6. */
  src: string;
  /** The destination address, of the same version. */
  dst: string;
  /** The source port, or 0 where there is none. */
  sport: number;
  /** The destination port, or 0 where there is none. */
  dport: number;
  /** The IP protocol number: 6 is TCP and 17 is UDP. */
  proto: number;
}

/**
 * Writes a flow's key at `out[at]` and returns its length. Other properties of `flow` are ignored.
 *
 * @throws {TypeError | RangeError} as `flowKey` does, or if the key does not fit. Nothing is written.
 */
export function writeFlowKey(flow: Flow, out: Uint8Array, at: number): number {
  if (typeof flow !== 'object' || flow === null) {
    throw wrongType('flow', 'an object with src, dst, sport, dport and proto', flow);
  }
  const { src, dst } = flow;
  const size = addressBytes('src', src);
  if (addressBytes('dst', dst) !== size) {
    throw wrongValue('dst', `an IPv${size === 4 ? 4 : 6} address, as src is`, dst);
  }
  const sport = checkInteger('sport', flow.sport, 0, 0xffff);
  const dport = checkInteger('dport', flow.dport, 0, 0xffff);
  const proto = checkInteger('proto', flow.proto, 0, 0xff);
  const keyBytes = size === 4 ? IPV4_KEY_BYTES : IPV6_KEY_BYTES;
  if (out.length - at < keyBytes)
    throw wrongValue('the room for a key', `${keyBytes} bytes`, out.length - at);

  storeAddress(src, size, out, at);
  storeAddress(dst, size, out, at + size);
  const ports = at + 2 * size;
  write16(out, ports, sport);
  write16(out, ports + 2, dport);
  out[ports + 4] = proto;
  return keyBytes;
}

/**
 * The key that `readCapture` and `packetKey` give to a flow's packets: 13 bytes for IPv4, 37 for IPv6.
 *
 * @example
 * sketch.estimate(flowKey({ src: '192.0.2.1', dst: '198.51.100.7', sport: 51234, dport: 443, proto: 6 }));
 * @throws {TypeError} if a field is missing or of the wrong type.
 * @throws {RangeError} if an address is invalid, the two differ in version, or a number is out of range.
 */
export function flowKey(flow: Flow): Buffer {
  const key = new Uint8Array(IPV6_KEY_BYTES);
  return Buffer.from(key.subarray(0, writeFlowKey(flow, key, 0)));
}

/**
 * The flow that a key stands for. IPv6 addresses are spelt as RFC 5952 says.
 *
 * @example
 * for (const { key, count } of sketch.top(10)) console.log(parseFlowKey(key), count);
 * @throws {TypeError | RangeError} if `key` is not a Uint8Array, or is not 13 or 37 bytes long.
 */
export function parseFlowKey(key: Uint8Array): Flow {
  const { length } = checkBytes('key', key);
  if (length !== IPV4_KEY_BYTES && length !== IPV6_KEY_BYTES) {
    throw wrongValue('the length of a flow key', `${IPV4_KEY_BYTES} or ${IPV6_KEY_BYTES}`, length);
  }
  const size = length === IPV4_KEY_BYTES ? 4 : 16;
  const ports = 2 * size;
  return {
    src: formatAddress(key.subarray(0, size)),
    dst: formatAddress(key.subarray(size, ports)),
    sport: read16(key, ports),
    dport: read16(key, ports + 2),
    proto: key[ports + 4],
  };
}
