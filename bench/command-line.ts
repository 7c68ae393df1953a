// Parsers for the flags of the benchmarks.

import { resolve } from 'node:path';
import { InvalidArgumentError } from 'commander';

export function positiveInteger(text: string): number {
  const value = Number(text);
  if (!Number.isInteger(value) || value < 1)
    throw new InvalidArgumentError('Expected a whole number above 0.');
  return value;
}

/** npm runs a script in the project's root, but a path is meant from where the user is. */
export function userPath(path: string): string {
  return resolve(process.env.INIT_CWD ?? '', path);
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
