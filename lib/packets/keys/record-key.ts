// From the fields of a flow record to its flow key.

import { checkBytes, checkInteger, wrongType, wrongValue } from '../../check.js';
import { type Flow, IPV4_KEY_BYTES, IPV6_KEY_BYTES } from '../flow-key.js';
import { isMapped, MAPPED_AT, parseAddress } from './address.js';
import { FIELD_NAMES, FIELDS, type Field, type FieldName } from './key-fields.js';

/** A flow's fields, where an address may also be its 4 or 16 bytes. */
export type FlowFields = Partial<Omit<Flow, 'src' | 'dst'> & Record<'src' | 'dst', string | Uint8Array>>;

/** Which fields a record must have. */
export type Needs = Readonly<Record<FieldName, boolean>>;

export function needsOf(fields: readonly Field[]): Needs {
  return Object.fromEntries(
    FIELD_NAMES.map((name) => [name, fields.some((field) => field.name === name)]),
  ) as Needs;
}

const source = new Uint8Array(16);
const destination = new Uint8Array(16);

/** As `parseAddress`, for text or bytes. */
function readAddress(name: string, value: unknown, out: Uint8Array): 4 | 16 {
  if (typeof value === 'string') return parseAddress(name, value, out);
  const bytes = checkBytes(name, value, 'an IPv4 or IPv6 address, as text or bytes');
  const size = bytes.length;
  if (size !== 4 && size !== 16) throw wrongValue(`the length of ${name}`, '4 or 16', size);
  for (let i = 0; i < size; i++) out[16 - size + i] = bytes[i];
  return size;
}

/** `::` is what a dual-stack socket reports as its own address, so beside a mapped address it means 0.0.0.0. */
function fitsIpv4(size: number, address: Uint8Array): boolean {
  return size !== 16 || isMapped(address) || address.every((byte) => byte === 0);
}

function areMapped(srcSize: number, dstSize: number): boolean {
  const hasMapped = (srcSize === 16 && isMapped(source)) || (dstSize === 16 && isMapped(destination));
  return hasMapped && fitsIpv4(srcSize, source) && fitsIpv4(dstSize, destination);
}

/**
 * Writes the flow key of a record into `out`, which has room for 37 bytes, and returns its length. A field that is
 * not needed is not read, and its part of the key means nothing. With no address, the key is an IPv4 one.
 * IPv4-mapped addresses become IPv4, unless `keepsMapped` is true.
 *
 * @throws {TypeError | RangeError} if a needed field is missing or invalid, or the addresses differ in version.
 */
export function writeRecordKey(
  record: FlowFields,
  needs: Needs,
  out: Uint8Array,
  keepsMapped = false,
): number {
  // Every getter runs before the shared arrays are filled, since a getter may make a key of its own.
  const src = needs.src ? record.src : undefined;
  const dst = needs.dst ? record.dst : undefined;
  const givenSport = needs.sport ? record.sport : 0;
  const givenDport = needs.dport ? record.dport : 0;
  const givenProto = needs.proto ? record.proto : 0;
  const srcSize = needs.src ? readAddress('src', src, source) : 0;
  const dstSize = needs.dst ? readAddress('dst', dst, destination) : 0;
  const isIpv6 = (srcSize === 16 || dstSize === 16) && (keepsMapped || !areMapped(srcSize, dstSize));
  if (isIpv6 && (srcSize === 4 || dstSize === 4)) {
    throw wrongValue('dst', `an IPv${srcSize === 4 ? 4 : 6} address, as src is`, dst);
  }
  const sport = checkInteger('sport', givenSport, 0, 0xffff);
  const dport = checkInteger('dport', givenDport, 0, 0xffff);
  const proto = checkInteger('proto', givenProto, 0, 0xff);

  const first = isIpv6 ? 0 : MAPPED_AT;
  const size = 16 - first;
  for (let i = 0; i < size; i++) {
    out[i] = source[first + i];
    out[size + i] = destination[first + i];
  }
  out[2 * size] = sport >> 8;
  out[2 * size + 1] = sport;
  out[2 * size + 2] = dport >> 8;
  out[2 * size + 3] = dport;
  out[2 * size + 4] = proto;
  return isIpv6 ? IPV6_KEY_BYTES : IPV4_KEY_BYTES;
}

const EVERY_FIELD = needsOf(FIELDS);

/**
 * The key that `readCapture` and `packetKey` give to a flow's packets: 13 bytes for IPv4, 37 for IPv6.
 * IPv4-mapped addresses, such as `::ffff:192.0.2.1`, count as IPv4.
 *
 * @example
 * sketch.estimate(flowKey({ src: '192.0.2.1', dst: '198.51.100.7', sport: 51234, dport: 443, proto: 6 }));
 * @throws {TypeError} if a field is missing or of the wrong type.
 * @throws {RangeError} if an address is invalid, the two differ in version, or a number is out of range.
 */
export function flowKey(flow: Flow): Buffer {
  if (typeof flow !== 'object' || flow === null) {
    throw wrongType('flow', 'an object with src, dst, sport, dport and proto', flow);
  }
  const key = new Uint8Array(IPV6_KEY_BYTES);
  return Buffer.from(key.subarray(0, writeRecordKey(flow, EVERY_FIELD, key)));
}
