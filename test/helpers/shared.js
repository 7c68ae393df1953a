import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import test from 'ava';

/** Public data that belongs to others, and so lies beside the project where it is at hand. */
export const sharedPath = (name) => fileURLToPath(new URL(`../../../shared/${name}`, import.meta.url));

/** A test that needs such data. Without it the test is skipped, and says why. */
export function testWith(name, title, implementation) {
  if (existsSync(sharedPath(name))) test(title, (t) => implementation(t, sharedPath(name)));
  else test.skip(`${title} (skipped: ${sharedPath(name)} is absent)`, () => {});
}
