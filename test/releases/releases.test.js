// Programs that were written against each release. They pass on that release, and must pass on every later one, so
// they are added to and never changed.

import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { ROOT, start } from '../helpers/cli.js';

const FOLDER = join(ROOT, 'test/releases');

for (const release of readdirSync(FOLDER).filter((name) => /^\d/.test(name))) {
  for (const name of ['library', 'command']) {
    test(`a program for the ${name} of ${release} still works`, async (t) => {
      t.like(await start([join(FOLDER, release, `${name}.js`)], { input: '' }).done, {
        stderr: '',
        status: 0,
      });
    });
  }
}

test('the TypeScript of every release still compiles', async (t) => {
  t.like(await start(['node_modules/typescript/bin/tsc', '-p', FOLDER], { input: '' }).done, {
    stdout: '',
    status: 0,
  });
});
