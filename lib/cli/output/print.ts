import { clearProgress } from './progress.js';
import type { Format } from './table.js';

/** Prints a result in the format that was asked for. */
export function print(format: Format, renderers: Record<Format, () => string>): void {
  clearProgress();
  process.stdout.write(renderers[format]());
}
