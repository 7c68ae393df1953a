// The six classes by name.

import { AeeSketch, aeeFamily } from './aee.js';
import { ColdFilter, coldFilterFamily } from './cold-filter.js';
import { ConservativeSketch, conservativeFamily } from './conservative.js';
import { CountMinSketch, countMinFamily } from './count-min.js';
import { CountSketch, countSketchFamily } from './count-sketch.js';
import type { Family } from './family.js';
import type { Resolved } from './options.js';
import { UnivMon, univMonFamily } from './univmon.js';

/** Any of the six. Its `kind` tells which. */
export type AnySketch = CountMinSketch | ConservativeSketch | CountSketch | UnivMon | ColdFilter | AeeSketch;

/** @internal */
export const CLASSES = {
  CountMinSketch: [CountMinSketch, countMinFamily],
  ConservativeSketch: [ConservativeSketch, conservativeFamily],
  CountSketch: [CountSketch, countSketchFamily],
  UnivMon: [UnivMon, univMonFamily],
  ColdFilter: [ColdFilter, coldFilterFamily],
  AeeSketch: [AeeSketch, aeeFamily],
} as Record<AnySketch['kind'], [new (options: object) => AnySketch, Family<object, Resolved>]>;
