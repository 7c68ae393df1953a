// From an IP header to a flow key.
//
// Like every decoder in this folder, these read a header at bytes[p], stay below `end`, write the key at
// out[at] and return its length. They return 0, having written nothing, for a frame that has no key.

import { copy4, read16 } from './bytes.js';
import { IPV4_KEY_BYTES, IPV6_KEY_BYTES } from './flow-key.js';

const HOP_BY_HOP = 0;
const TCP = 6;
const UDP = 17;
const DCCP = 33;
const ROUTING = 43;
const FRAGMENT = 44;
const DESTINATION_OPTIONS = 60;
const SCTP = 132;
const UDP_LITE = 136;

const NO_PORTS = new Uint8Array(4);

/** Writes the five bytes that end a key. */
function writeTransport(
  bytes: Uint8Array,
  p: number,
  end: number,
  proto: number,
  out: Uint8Array,
  at: number,
) {
  const hasPorts = proto === TCP || proto === UDP || proto === SCTP || proto === DCCP || proto === UDP_LITE;
  if (hasPorts && p + 4 <= end) copy4(bytes, p, out, at);
  else copy4(NO_PORTS, 0, out, at);
  out[at + 4] = proto;
}

/** Either version of IP, as the header itself says. */
export function decodeIp(bytes: Uint8Array, p: number, end: number, out: Uint8Array, at: number): number {
  if (p + 20 > end) return 0;
  if (bytes[p] >> 4 !== 4) return decodeIpv6(bytes, p, end, out, at);

  const headerBytes = (bytes[p] & 0x0f) << 2;
  if (headerBytes < 20) return 0;
  // What follows the packet is padding, not ports. Segmentation offload leaves the length at 0.
  const packetBytes = read16(bytes, p + 2);
  if (packetBytes !== 0) {
    if (packetBytes < headerBytes) return 0;
    end = Math.min(end, p + packetBytes);
  }
  const isLaterFragment = (read16(bytes, p + 6) & 0x1fff) !== 0;

  copy4(bytes, p + 12, out, at);
  copy4(bytes, p + 16, out, at + 4);
  writeTransport(bytes, isLaterFragment ? end : p + headerBytes, end, bytes[p + 9], out, at + 8);
  return IPV4_KEY_BYTES;
}

/** IPv6 only. Where the capture ends before an extension header, that header is the protocol. */
export function decodeIpv6(bytes: Uint8Array, p: number, end: number, out: Uint8Array, at: number): number {
  if (p + 40 > end || bytes[p] >> 4 !== 6) return 0;
  for (let i = 0; i < 32; i += 4) copy4(bytes, p + 8 + i, out, at + i);

  const payloadBytes = read16(bytes, p + 4); // 0 in a jumbogram, and under segmentation offload
  let proto = bytes[p + 6];
  p += 40;
  if (payloadBytes !== 0) end = Math.min(end, p + payloadBytes);

  while (p < end) {
    if (proto === HOP_BY_HOP || proto === ROUTING || proto === DESTINATION_OPTIONS) {
      proto = bytes[p];
      p = p + 1 < end ? p + 8 + 8 * bytes[p + 1] : end;
    } else if (proto === FRAGMENT && p + 8 <= end) {
      const isLaterFragment = read16(bytes, p + 2) >> 3 !== 0;
      proto = bytes[p];
      p = isLaterFragment ? end : p + 8;
    } else {
      break;
    }
  }
  writeTransport(bytes, p, end, proto, out, at + 32);
  return IPV6_KEY_BYTES;
}
