// One key a line.

import { rangeError } from '../../errors.js';
import { MAX_KEY_BYTES } from '../../sketches/limits.js';

const LF = 0x0a;
const CR = 0x0d;
const MARK_BYTES = 3;

function isBlank(line: Uint8Array): boolean {
  return line.length === 0 || (line[0] <= 0x20 && line.every((byte) => byte === 0x20 || byte === 0x09));
}

/** On any line, since files that each begin with a byte-order mark get joined. */
function withoutMark(line: Uint8Array): Uint8Array {
  return line[0] === 0xef && line[1] === 0xbb && line[2] === 0xbf ? line.subarray(MARK_BYTES) : line;
}

/** Calls `take` with each line that is not blank. LF, CRLF and CR all end a line, and so does the file. */
export async function readLines(
  chunks: AsyncIterable<Uint8Array>,
  take: (key: Uint8Array) => void,
): Promise<void> {
  let number = 1;
  let previous = 0;
  let rest: Uint8Array = new Uint8Array();
  const tooLong = (): Error =>
    rangeError(
      'ERR_SALSA_LIMIT',
      `Expected lines of at most ${MAX_KEY_BYTES} bytes, but line ${number} is longer.`,
    );
  const finish = (line: Uint8Array): void => {
    const key = withoutMark(line);
    if (key.length > MAX_KEY_BYTES) throw tooLong();
    if (!isBlank(key)) take(key);
  };

  for await (const chunk of chunks) {
    const joined = Buffer.concat([rest, chunk]);
    const bytes = new Uint8Array(joined.buffer, joined.byteOffset, joined.length); // its views are cheaper
    let start = 0;
    for (let at = rest.length; at < bytes.length; previous = bytes[at++]) {
      if (bytes[at] !== LF && bytes[at] !== CR) continue;
      if (at > start) finish(bytes.subarray(start, at));
      if (bytes[at] === CR || previous !== CR) number++;
      start = at + 1;
    }
    rest = bytes.subarray(start);
    if (rest.length > MAX_KEY_BYTES + MARK_BYTES) throw tooLong();
  }
  finish(rest);
}
