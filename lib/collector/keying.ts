// What a packet is counted under: its flow, its source or its destination.

import { formatAddress } from '../packets/address.js';
import { type Flow, IPV4_KEY_BYTES, parseFlowKey } from '../packets/flow-key.js';

export type By = 'flow' | 'src' | 'dst';
export const BY: readonly By[] = ['flow', 'src', 'dst'];

/** A key in words: the fields of a flow, or else `key`, such as an address. */
export type NamedKey = Flow | { key: string };

/** Where the key lies within a flow key of this length. */
export function partOfFlowKey(by: By, flowKeyBytes: number): { offset: number; length: number } {
  const addressBytes = flowKeyBytes === IPV4_KEY_BYTES ? 4 : 16;
  if (by === 'flow') return { offset: 0, length: flowKeyBytes };
  return { offset: by === 'src' ? 0 : addressBytes, length: addressBytes };
}

export function nameKey(by: By, key: Uint8Array): NamedKey {
  return by === 'flow' ? parseFlowKey(key) : { key: formatAddress(key) };
}
