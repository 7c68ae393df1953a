// Many keys in one buffer, as the scanners of captures and of text leave them.

/** Key `i` is `lengths[i]` bytes from `keys[starts[i]]` on. A length of 0 means that entry `i` has no key. */
export interface KeySpans {
  readonly keys: Uint8Array;
  readonly starts: Uint32Array;
  readonly lengths: Uint16Array;
}

/** The entries from `first` up to `end`, ready to be counted. */
export interface KeyRun extends KeySpans {
  readonly first: number;
  readonly end: number;
  /** How many of them have a key. */
  readonly count: number;
}
