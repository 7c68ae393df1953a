import type { Config, SketchKind } from '../../types/addon.js';
import { checkOptions } from '../check.js';
import { refuseMisfitOptions } from './misfits.js';
import type { Resolved } from './options.js';

/** What a class makes of its options, before anything is allocated. */
export interface Plan<Options extends Resolved> {
  options: Options;
  byteLength: number;
  /** What the addon needs beyond the options. */
  native?: Partial<Config>;
}

export interface Family<Given extends object, Options extends Resolved> {
  kind: SketchKind;
  optionNames: readonly string[];
  plan(options: Partial<Given>): Plan<Options>;
}

export function planSketch<Given extends object, Options extends Resolved>(
  family: Family<Given, Options>,
  options: Given | undefined,
): Plan<Options> & { kind: SketchKind } {
  const { kind, optionNames } = family;
  refuseMisfitOptions(kind, options, optionNames);
  // A copy, so that each getter runs once, and what was checked is what is used.
  return { kind, ...family.plan({ ...checkOptions(kind, options, optionNames) }) };
}
