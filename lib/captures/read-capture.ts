// From a capture to batches of packed flow keys, ready for addBatch.

import { readFrames } from './read-frames.js';
import { readBytes, type Source } from './source.js';

/** Packets of one IP version, in file order. The arrays are the caller's to keep or change. */
export interface CaptureBatch {
  /** `count` flow keys, end to end. */
  keys: Buffer;
  /** The length of each key: 13 for IPv4, 37 for IPv6. */
  keyBytes: 13 | 37;
  /** How many packets there are. It is 0 in a batch that only reports skipped frames. */
  count: number;
  /** Each packet's length on the wire, however much of it was captured. */
  wireLengths: Uint32Array;
  /** Each packet's time, in milliseconds since the epoch, with a fraction. */
  timestamps: Float64Array;
  /** How many frames had no flow key since the previous batch. */
  skipped: number;
}

/** As `readCapture`, over chunks that are already open and inflated. */
export async function* batchCapture(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<CaptureBatch> {
  for await (const batch of readFrames(chunks)) {
    const filled = batch.lanes.filter(({ wireLengths }) => wireLengths.length > 0);
    // All are made before one is yielded, since the caller may transfer its arrays.
    yield* (filled.length > 0 ? filled : [batch.lanes[0]]).map((lane, i) => ({
      ...lane,
      count: lane.wireLengths.length,
      timestamps: batch.timesOf(lane),
      skipped: i === 0 ? batch.skipped : 0,
    }));
  }
}

/**
 * Streams the flow keys of a pcap or pcapng capture, plain, gzip or zstd, in bounded memory. IPv4 and IPv6 come
 * in separate batches; `FlowMonitor.addCapture` keeps their order. Before an error is thrown, every packet that precedes the fault has been yielded.
 * Stopping early closes the file or stream.
 *
 * @example
 * for await (const { keys, keyBytes, wireLengths } of readCapture('trace.pcapng')) {
 *   sketch.addBatch(keys, { keyBytes, weights: wireLengths });
 * }
 * @throws {TypeError} if `source` is not a path, a URL, a stream of bytes or a Uint8Array.
 * @throws {RangeError} `ERR_SALSA_LINK_TYPE`, if the capture has no link type that can be read.
 * @throws {Error} `ERR_SALSA_FORMAT`, `ERR_SALSA_TRUNCATED`, `ERR_SALSA_CORRUPT` or `ERR_SALSA_LIMIT` for
 * bad data, or the source's own error, such as `ENOENT`.
 */
export function readCapture(source: Source): AsyncGenerator<CaptureBatch> {
  return batchCapture(readBytes(source, { reuse: true }));
}
