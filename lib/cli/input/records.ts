// The paper's trace format: bare 13-byte flow keys.

import { dataError } from '../../errors.js';
import { IPV4_KEY_BYTES } from '../../packets/flow-key.js';

/** Whole keys, packed. */
export async function* readRecords(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Buffer> {
  let rest = Buffer.alloc(0);
  for await (const chunk of chunks) {
    const bytes = Buffer.concat([rest, chunk]);
    const whole = bytes.length - (bytes.length % IPV4_KEY_BYTES);
    rest = bytes.subarray(whole);
    yield bytes.subarray(0, whole);
  }
  if (rest.length === 0) return;
  const message = `The file is cut off: its last record has ${rest.length} of ${IPV4_KEY_BYTES} bytes.`;
  throw dataError('ERR_SALSA_TRUNCATED', message);
}
