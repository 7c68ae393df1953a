// IP addresses, between text and bytes.

import { isIPv4, isIPv6 } from 'node:net';
import { checkBytes, wrongType, wrongValue } from '../check.js';
import { read16, write16 } from './bytes.js';

const AN_ADDRESS = 'an IPv4 or IPv6 address';
const DOT = 0x2e;
const ZERO = 0x30;

function withoutZone(text: string): string {
  return /^([^%]+)%[^\s%/]+$/.exec(text)?.[1] ?? text;
}

/**
 * How many bytes an address takes. Errors call it `name`.
 *
 * @throws {TypeError | RangeError} if `text` is not a string, or not an address.
 */
export function addressBytes(name: string, text: unknown): 4 | 16 {
  if (typeof text !== 'string') throw wrongType(name, AN_ADDRESS, text);
  if (isIPv4(text)) return 4;
  if (isIPv6(withoutZone(text))) return 16;
  throw wrongValue(name, AN_ADDRESS, text);
}

function storeIpv4(text: string, out: Uint8Array, at: number): void {
  let octet = 0;
  for (let i = 0; i < text.length; i++) {
    const char = text.charCodeAt(i);
    if (char === DOT) {
      out[at++] = octet;
      octet = 0;
    } else {
      octet = octet * 10 + char - ZERO;
    }
  }
  out[at] = octet;
}

/** Stores colon-separated groups, of which the last may be an IPv4 address. */
function storeGroups(groups: string[], out: Uint8Array, at: number): void {
  for (const group of groups) {
    if (group.includes('.')) storeIpv4(group, out, at);
    else write16(out, at, Number.parseInt(group, 16));
    at += 2;
  }
}

function storeIpv6(text: string, out: Uint8Array, at: number): void {
  const [before, after] = text.split('::');
  out.fill(0, at, at + 16);
  if (before) storeGroups(before.split(':'), out, at);
  if (after) {
    const groups = after.split(':');
    storeGroups(groups, out, at + 16 - 2 * groups.length - (after.includes('.') ? 2 : 0));
  }
}

/** Stores an address for which `addressBytes` has returned `size`. */
export function storeAddress(text: string, size: 4 | 16, out: Uint8Array, at: number): void {
  if (size === 4) storeIpv4(text, out, at);
  else storeIpv6(withoutZone(text), out, at);
}

/**
 * The 4 or 16 bytes of an address in any valid spelling. A zone, such as `%eth0`, is dropped.
 *
 * @example
 * sketch.add(addressKey('2001:DB8::0001'));
 * @throws {TypeError | RangeError} if `text` is not a string, or not an address.
 */
export function addressKey(text: string): Buffer {
  const size = addressBytes('address', text);
  const key = Buffer.alloc(size);
  storeAddress(text, size, key, 0);
  return key;
}

/** The first of the longest runs of zero groups. */
function longestZeroRun(groups: number[]): { start: number; length: number } {
  let best = { start: 0, length: 0 };
  let length = 0;
  for (const [i, group] of groups.entries()) {
    length = group === 0 ? length + 1 : 0;
    if (length > best.length) best = { start: i + 1 - length, length };
  }
  return best;
}

function formatIpv6(bytes: Uint8Array): string {
  const groups = Array.from({ length: 8 }, (_, i) => read16(bytes, 2 * i));
  const { start, length } = longestZeroRun(groups);
  // IPv4-compatible and IPv4-mapped addresses end in dotted form (RFC 5952, section 5).
  if (start === 0 && length === 6) return `::${bytes.subarray(12).join('.')}`;
  if (start === 0 && length === 5 && groups[5] === 0xffff) return `::ffff:${bytes.subarray(12).join('.')}`;
  const hex = groups.map((group) => group.toString(16));
  if (length < 2) return hex.join(':');
  return `${hex.slice(0, start).join(':')}::${hex.slice(start + length).join(':')}`;
}

/**
 * The text of a 4-byte or 16-byte address. IPv6 is spelt as RFC 5952 says.
 *
 * @example
 * formatAddress(addressKey('2001:DB8:0:0:0:0:0:1')); // '2001:db8::1'
 * @throws {TypeError | RangeError} if `bytes` is not a Uint8Array, or has another length.
 */
export function formatAddress(bytes: Uint8Array): string {
  const { length } = checkBytes('address', bytes);
  if (length === 4) return bytes.join('.');
  if (length === 16) return formatIpv6(bytes);
  throw wrongValue('the length of an address', '4 or 16', length);
}
