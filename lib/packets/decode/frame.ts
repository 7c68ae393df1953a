// From a frame to its flow key. Capture files and live frames both come through here.

import { checkBytes, checkChoice, checkOptions } from '../../check.js';
import { IPV6_KEY_BYTES } from '../flow-key.js';
import { PROTOCOLS } from '../protocols.js';
import { frameNotes } from './frame-notes.js';
import { decoderOf, ETHERNET, type LinkType, linkTypeNumber } from './link-types.js';
import { decodeEthernet } from './links.js';
import { decodeTunnel } from './tunnels.js';
import { decodeUsualFrame, decodeUsualVxlan } from './usual-frame.js';

/** V8 looks an import up at each use. */
const ethernet = ETHERNET;
const TCP = PROTOCOLS.tcp;

/** How many tunnels, one inside another, `inner` sees through. */
const MAX_TUNNELS = 8;

/**
 * Writes the flow key of the frame in `bytes[start..end)` at `out[at]`, which needs room for 37 bytes.
 * Returns the key's length, 13 or 37. For a frame with no readable IP header, or of an unknown link type,
 * it writes nothing and returns 0. Whatever the frame holds, it reads nothing outside it, allocates
 * nothing and does not throw.
 *
 * `wireLength`, the frame's length before any snap length cut it, helps to tell what MPLS carries.
 */
export function decodeFrame(
  bytes: Uint8Array,
  start: number,
  end: number,
  linkType: number,
  out: Uint8Array,
  at: number,
  wireLength = 0,
): number {
  const keyBytes = linkType === ethernet ? decodeUsualFrame(bytes, start, end, out, at) : 0;
  return keyBytes || decodeAnyFrame(bytes, start, end, linkType, out, at, wireLength);
}

/** As `decodeFrame`, with no short cut. */
function decodeAnyFrame(
  bytes: Uint8Array,
  start: number,
  end: number,
  linkType: number,
  out: Uint8Array,
  at: number,
  wireLength: number,
): number {
  frameNotes.wireEnd = wireLength > 0 ? (start + wireLength) | 0 : -1;
  const decode = decoderOf(linkType);
  return decode === undefined ? 0 : decode(bytes, start, end, out, at);
}

/**
 * As `decodeFrame`, but the key comes from the innermost IP header that can be read. It may write anywhere in
 * the 37 bytes at `out[at]`, since the key of each header replaces that of the one around it.
 */
export function decodeInner(
  bytes: Uint8Array,
  start: number,
  end: number,
  linkType: number,
  out: Uint8Array,
  at: number,
  wireLength = 0,
): number {
  frameNotes.enclosedFrame = 0;
  const keyBytes = linkType === ethernet ? decodeUsualVxlan(bytes, start, end, out, at) : 0;
  if (keyBytes !== 0) {
    frameNotes.tunnels = 1;
    return out[at + keyBytes - 1] === TCP ? keyBytes : descend(keyBytes, bytes, out, at);
  }
  frameNotes.tunnels = 0;
  return descend(decodeFrame(bytes, start, end, linkType, out, at, wireLength), bytes, out, at);
}

/** Goes on from a decoder that has returned `found`, through the tunnels that are left. */
function descend(found: number, bytes: Uint8Array, out: Uint8Array, at: number): number {
  let keyBytes = found;
  frameNotes.wireEnd = -1; // a tunnel's packet may go on in another fragment
  for (let tunnels = frameNotes.tunnels + 1; tunnels <= MAX_TUNNELS; tunnels++) {
    const frame = frameNotes.enclosedFrame;
    frameNotes.enclosedFrame = 0;
    // A key's last byte is its protocol.
    if (found !== 0)
      found = decodeTunnel(out[at + found - 1], bytes, frameNotes.payload, frameNotes.end, out, at);
    else if (frame !== 0) found = decodeEthernet(bytes, frame, frameNotes.end, out, at);
    else break;
    if (found !== 0) {
      keyBytes = found;
      frameNotes.tunnels = tunnels;
    }
  }
  return keyBytes;
}

/** `decodeInner` or `decodeFrame`, as the option `inner` says. */
export function frameDecoder(inner: unknown = false): typeof decodeFrame {
  return checkChoice('inner', inner, [true, false]) ? decodeInner : decodeFrame;
}

export interface PacketKeyOptions {
  /** Sees through tunnels, to the innermost IP header that can be read. Default: false. */
  inner?: boolean;
}

const scratch = Buffer.alloc(IPV6_KEY_BYTES);

/**
 * The flow key of a frame's outermost IP header, or `undefined` if it has none, as with ARP.
 * With `{ inner: true }` it is the key of the innermost.
 *
 * @example
 * const key = packetKey(frame, 'ETHERNET');
 * if (key) sketch.add(key);
 * @throws {TypeError} if `frame` is not a Uint8Array, or `linkType` is neither a number nor a string.
 * @throws {RangeError} `ERR_SALSA_LINK_TYPE`, if the link type cannot be read.
 */
export function packetKey(
  frame: Uint8Array,
  linkType: LinkType,
  options?: PacketKeyOptions,
): Buffer | undefined {
  const decode =
    options === undefined ? decodeFrame : frameDecoder(checkOptions('packetKey', options, ['inner']).inner);
  const { length } = checkBytes('frame', frame);
  const keyBytes = decode(frame, 0, length, linkTypeNumber(linkType), scratch, 0);
  if (keyBytes === 0) return undefined;
  const key = Buffer.allocUnsafe(keyBytes);
  for (let i = 0; i < keyBytes; i++) key[i] = scratch[i]; // faster than a call to copy(), for so few
  return key;
}
