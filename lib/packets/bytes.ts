// Plain indexing, which the compiler inlines. Callers check the bounds.

/** The 16-bit integer at `at`, in network byte order. */
export function read16(bytes: Uint8Array, at: number): number {
  return (bytes[at] << 8) | bytes[at + 1];
}

/** The little-endian 16-bit integer at `at`. */
export function read16le(bytes: Uint8Array, at: number): number {
  return bytes[at] | (bytes[at + 1] << 8);
}

/** Stores a 16-bit integer at `at`, in network byte order. */
export function write16(bytes: Uint8Array, at: number, value: number): void {
  bytes[at] = value >> 8;
  bytes[at + 1] = value;
}

/** Rounds a length up to a multiple of `unit`, which is a power of two. */
export function align(length: number, unit: number): number {
  return (length + unit - 1) & -unit;
}
