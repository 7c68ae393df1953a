// Zipf traffic as Ethernet frames, and as a capture file.

import { closeSync, fsyncSync, openSync, writeFileSync } from 'node:fs';
import { uniform } from './random.js';
import { KEY_BYTES } from './trace.js';
import { writeFlow, zipf } from './zipf.js';

const START_SECONDS = 1_700_000_000;
/** Ethernet, IPv4, UDP and VXLAN headers, with lengths of 0. */
const VXLAN = Buffer.from(
  `${'00'.repeat(12)}0800 4500000000000000 40110000 0a000001 0a000002 c35012b500000000 0800000000002a00`.replaceAll(
    ' ',
    '',
  ),
  'hex',
);
const key = Buffer.alloc(KEY_BYTES);

/** Packet sizes in the proportions of the simple Internet mix: 7 small, 4 middling, 1 full. */
export function packetSizes(seed: number): () => number {
  const random = uniform(seed);
  return () => {
    const twelfths = 12 * random();
    return twelfths < 7 ? 64 : twelfths < 11 ? 594 : 1518;
  };
}

/** The headers of a flow's packet, into zeroed bytes. They take 38. */
export function writeFrame(bytes: Buffer, at: number, flow: number, wireLength: number): void {
  writeFlow(key, 0, flow);
  bytes.writeUInt32BE(0x08004500, at + 12);
  bytes.writeUInt16BE(wireLength - 14, at + 16);
  bytes[at + 22] = 64;
  bytes[at + 23] = key[12];
  for (let i = 0; i < 12; i++) bytes[at + 26 + i] = key[i];
}

/** How a file format wraps frames that all have one length. */
interface Wrapping {
  head: Uint32Array;
  frameAt: number;
  recordBytes: number;
  /** Writes all of a record but its frame and the two lengths just before that. */
  stamp(chunk: Buffer, at: number, microseconds: number): void;
}

const WRAPPINGS = {
  pcap: (frameBytes: number): Wrapping => ({
    head: Uint32Array.of(0xa1b2c3d4, 0x00040002, 0, 0, frameBytes, 1),
    frameAt: 16,
    recordBytes: 16 + frameBytes,
    stamp(chunk, at, microseconds) {
      chunk.writeUInt32LE(Math.floor(microseconds / 1e6), at);
      chunk.writeUInt32LE(microseconds % 1e6, at + 4);
    },
  }),
  pcapng(frameBytes: number): Wrapping {
    const section = [0x0a0d0d0a, 28, 0x1a2b3c4d, 1, -1, -1, 28];
    const ethernet = [1, 20, 1, frameBytes, 20];
    const recordBytes = 32 + 4 * Math.ceil(frameBytes / 4);
    return {
      head: Uint32Array.of(...section, ...ethernet),
      frameAt: 28,
      recordBytes,
      stamp(chunk, at, microseconds) {
        chunk.writeUInt32LE(6, at);
        chunk.writeUInt32LE(recordBytes, at + 4);
        chunk.writeUInt32LE(Math.floor(microseconds / 2 ** 32), at + 12);
        chunk.writeUInt32LE(microseconds % 2 ** 32, at + 16);
        chunk.writeUInt32LE(recordBytes, at + recordBytes - 4);
      },
    };
  },
};

interface CaptureOptions {
  packets: number;
  seed?: number;
  vxlan?: boolean;
  format?: keyof typeof WRAPPINGS;
}

/** A capture of which each packet keeps 42 bytes, a microsecond apart. With `vxlan`, a tunnel's 50 go before them. */
export function writeCapture(
  path: string,
  { packets, seed = 1, vxlan = false, format = 'pcap' }: CaptureOptions,
): void {
  const outerBytes = vxlan ? VXLAN.length : 0;
  const frameBytes = outerBytes + 42;
  const { head, frameAt, recordBytes, stamp } = WRAPPINGS[format](frameBytes);
  const [nextFlow, nextSize] = [zipf(1, seed), packetSizes(seed + 1)];
  const file = openSync(path, 'w');
  writeFileSync(file, head);
  const chunk = Buffer.alloc(recordBytes * 20_000);
  for (let packet = 0; packet < packets; ) {
    let at = 0;
    for (; at < chunk.length && packet < packets; at += recordBytes, packet++) {
      const wireLength = nextSize();
      const frame = at + frameAt;
      stamp(chunk, at, START_SECONDS * 1e6 + packet);
      chunk.writeUInt32LE(frameBytes, frame - 8);
      chunk.writeUInt32LE(outerBytes + wireLength, frame - 4);
      if (vxlan) {
        chunk.set(VXLAN, frame);
        chunk.writeUInt16BE(outerBytes + wireLength - 14, frame + 16);
        chunk.writeUInt16BE(outerBytes + wireLength - 34, frame + 38);
      }
      writeFrame(chunk, frame + outerBytes, nextFlow(), wireLength);
    }
    writeFileSync(file, chunk.subarray(0, at));
  }
  fsyncSync(file); // or writing it out would compete with whatever is timed next
  closeSync(file);
}
