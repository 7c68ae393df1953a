// Families of keys as users have them. Each gives key number `i`, and all keys of a family have one length.

import { keyFormat } from '../../dist/index.js';

/** How many different keys each family can give, at most. */
const MOST = 180_000;

function text(title, length, radix, prefix) {
  const digits = (i) => i.toString(radix).padStart(Math.min(length, 8), '0');
  const key = (i) =>
    Buffer.from(
      prefix ? digits(i).padStart(length, 'user:session/') : digits(i).padEnd(length, '@example.com'),
    );
  return { title: `${title} of ${length} bytes`, size: Math.min(MOST, radix ** length), key };
}

/** Two integers side by side, each in half of the bytes, like the row and the column of a grid. */
function pair(length, isBigEndian) {
  const sizes = [length >> 1, length - (length >> 1)];
  const key = (i) => {
    const parts = [i % 256, i >> 8].map((value, n) => {
      const part = Buffer.alloc(sizes[n]);
      part.writeUIntLE(value, 0, Math.min(sizes[n], 2));
      return isBigEndian ? part.reverse() : part;
    });
    return Buffer.concat(parts);
  };
  return {
    title: `${isBigEndian ? 'big' : 'little'}-endian pairs of ${length} bytes`,
    size: length === 2 ? 65_536 : MOST,
    key,
  };
}

export function familiesOfLength(length) {
  return [
    text('decimal ids at the end', length, 10, true),
    text('hexadecimal ids at the end', length, 16, true),
    ...(length > 8 ? [text('decimal ids at the start', length, 10, false)] : []),
    ...(length > 1 ? [pair(length, true), pair(length, false)] : []),
  ];
}

const FIELDS = ['src', 'dst', 'sport', 'dport', 'proto'];

/** Every list of fields, in both IP versions. The fields count up like the digits of a number, as in a scan. */
export function familiesOfBy() {
  const lists = Array.from({ length: 31 }, (_, bits) => FIELDS.filter((_, n) => ((bits + 1) >> n) & 1));
  return lists.flatMap((fields) =>
    (fields[0] === 'src' || fields[0] === 'dst' ? ['10.1.0.0', '2001:db8::'] : ['']).map((address) => {
      const first = keyFormat(fields.join()).parse({
        src: address,
        dst: address,
        sport: 1024,
        dport: 0,
        proto: 0,
      });
      const addressBytes = address.includes(':') ? 16 : 4;
      const sizes = fields.map((name) => (name === 'proto' ? 1 : name.endsWith('port') ? 2 : addressBytes));
      const bases = sizes.map((size) =>
        Math.min(Math.ceil(MOST ** (1 / fields.length)), size === 1 ? 256 : 64_000),
      );
      const key = (i) => {
        const bytes = Buffer.from(first);
        for (let n = 0, end = 0, rest = i; n < fields.length; rest = Math.floor(rest / bases[n++])) {
          end += sizes[n];
          const size = Math.min(sizes[n], 2);
          bytes.writeUIntBE(bytes.readUIntBE(end - size, size) + (rest % bases[n]), end - size, size);
        }
        return bytes;
      };
      return {
        title: `by ${fields} ${address}`,
        size: Math.min(
          MOST,
          bases.reduce((a, b) => a * b),
        ),
        key,
      };
    }),
  );
}
