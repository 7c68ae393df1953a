// The two hash versions, and what happens when their sketches merge. native/hash/remix.h says how they differ.
//
// They place only "weak" keys differently: those whose length modulo 12 is 5 or more. So a sketch remembers the
// versions by which its weak keys were placed. A sketch with no weak key fits either version, and takes on that of
// a sketch that it merges with. A sketch with weak keys of both versions is a mixture, which looks for each weak key
// in both places.

import type { Config, Hashing, KeyBounds } from '../../types/addon.js';
import { rangeError } from '../errors.js';

export type HashVersion = 1 | 2;

/** A set of versions, as bits: 0 for none, 1 or 2 for that version, and 3 for both. */
export type HashVersions = number;

export const BOTH_VERSIONS = 3;

export const REMEDY_FOR_MIXING =
  'Build new sketches with hashVersion: 1 while they must combine with old ones.';

export function isWeakLength(keyBytes: number): boolean {
  return keyBytes % 12 >= 5;
}

export function hasWeakKey(bounds: KeyBounds, count: number): boolean {
  if (typeof bounds === 'number') return count > 0 && isWeakLength(bounds);
  for (let i = 0; i < count; i++) if (isWeakLength(bounds[i + 1] - bounds[i])) return true;
  return false;
}

type Shape = Pick<Config, 'kind' | 'width' | 'placement'>;

/** Whether the versions differ at all. Cold Filter's rows see only fingerprints, which are well mixed. */
export function versionsDiffer({ kind, width, placement }: Shape): boolean {
  return kind !== 'ColdFilter' && placement !== 'blocked' && (width & (width - 1)) !== 0;
}

export function hashingOf(shape: Shape, version: HashVersion, held: HashVersions): Hashing {
  if (version === 1 || !versionsDiffer(shape)) return 'plain';
  return held === BOTH_VERSIONS ? 'both' : 'remixed';
}

/** The version by which a sketch that holds these versions places new keys. */
export function versionFor(held: HashVersions, own: HashVersion): HashVersion {
  return held === 0 ? own : held === 1 ? 1 : 2;
}

/** Count-Min can take a count only out of the slots that it went into. */
export function cannotTakeAway(action: string, reason: string): Error {
  return rangeError('ERR_SALSA_MISMATCH', `Cannot ${action}: ${reason}. ${REMEDY_FOR_MIXING}`);
}
