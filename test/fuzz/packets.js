// Fuzz target for the frame decoder. An input is a two-byte link type and then a frame.

import assert from 'node:assert/strict';
import { decodeFrame } from '../../dist/packets/decode.js';
import { flowKey, parseFlowKey } from '../../dist/packets/flow-key.js';
import * as frames from '../helpers/frames.js';

const { bytes, extension, fragment, ipv4, ipv6, ports, u16, V4_FLOW, V6_FLOW } = frames;
const MARGIN = 5;
const UNWRITTEN = 0xa5;

export function seeds() {
  const chain = extension(43, 8, extension(44, 24, fragment(60, 0, extension(17, 8, ports(V6_FLOW)))));
  return [
    ...[V4_FLOW, V6_FLOW].flatMap(frames.wrappings).map(([, linkType, frame]) => bytes(u16(linkType), frame)),
    bytes(u16(101), ipv4(V4_FLOW, { options: bytes('01010100') })),
    bytes(u16(101), ipv6(V6_FLOW, { next: 0, payload: chain })),
  ];
}

/** The key of the frame in `source[start..end)`, having checked that nothing else was written. */
function decode(source, start, end, linkType) {
  const out = Buffer.alloc(37 + 2 * MARGIN, UNWRITTEN);
  const length = decodeFrame(source, start, end, linkType, out, MARGIN);
  assert.ok([0, 13, 37].includes(length), `a key of ${length} bytes`);
  const key = Buffer.from(out.subarray(MARGIN, MARGIN + length));
  out.fill(UNWRITTEN, MARGIN, MARGIN + length);
  assert.deepEqual(out, Buffer.alloc(out.length, UNWRITTEN), 'a write outside the key');
  return key;
}

export async function check(input) {
  if (input.length < 2) return;
  const linkType = (input[0] << 8) | input[1];
  const frame = input.subarray(2);
  const key = decode(frame, 0, frame.length, linkType);

  // The same frame at an offset, in an array that allows no read outside it.
  const fenced = new Proxy(frame, {
    get(_, property) {
      const index = Number(property) - MARGIN;
      assert.ok(index >= 0 && index < frame.length, `a read of byte ${index} of ${frame.length}`);
      return frame[index];
    },
  });
  assert.deepEqual(decode(fenced, MARGIN, MARGIN + frame.length, linkType), key);
  if (key.length > 0) assert.deepEqual(flowKey(parseFlowKey(key)), key);
}
