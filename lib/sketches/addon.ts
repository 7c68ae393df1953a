// Finds and loads the native addon, and chooses the instruction set.

import { createRequire } from 'node:module';
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Addon, InstructionSet } from '../../types/addon.js';
import { checkChoice } from '../check.js';
import { dataError, messageOf } from '../errors.js';

function load(): Addon {
  try {
    const require = createRequire(import.meta.url);
    const chosen = process.env.SALSA_ADDON;
    if (chosen) return require(resolve(chosen));
    return require('node-gyp-build')(fileURLToPath(new URL('../..', import.meta.url)));
  } catch (error) {
    const message =
      `Cannot load the salsa-sketch addon on ${process.platform}-${process.arch}: ` +
      `${messageOf(error).split('\n')[0].trim()} ` +
      'Install Python and a C++17 compiler and run "npm rebuild salsa-sketch", or set SALSA_ADDON to the ' +
      'path of a built addon. In a bundle, keep salsa-sketch external.';
    throw dataError('ERR_SALSA_LOAD', message, error);
  }
}

export const addon: Addon = load();

const BY_WIDTH: readonly InstructionSet[] = ['scalar', 'neon', 'avx2', 'avx512'];
const SUPPORTED = addon.instructionSets().split(' ') as InstructionSet[];

/**
 * The instruction set that new sketches hash with: the widest that this machine has, and no wider than the
 * environment variable `SALSA_SIMD` names. Every one gives the same results.
 *
 * @throws RangeError if `SALSA_SIMD` names no instruction set
 */
export function simd(): InstructionSet {
  const cap = BY_WIDTH.indexOf(checkChoice('SALSA_SIMD', process.env.SALSA_SIMD || 'avx512', BY_WIDTH));
  return SUPPORTED.findLast((name) => BY_WIDTH.indexOf(name) <= cap) ?? 'scalar';
}
