// `npm run test:newest-node`: the tests of `npm test`, on the newest Node that conda-forge has. The addon uses
// Node-API, so the same build serves. Arguments go to ava.

import { spawnSync } from 'node:child_process';
import { delimiter, join } from 'node:path';
import { fetchFromCondaForge, newestOnCondaForge } from './fetch.js';
import { ROOT } from './run.js';

const version = newestOnCondaForge('nodejs');
console.error(`Testing on Node ${version}...`);
const bin = join(fetchFromCondaForge('nodejs', version), 'bin');
const ava = ['node_modules/ava/entrypoints/cli.mjs', ...process.argv.slice(2)];
const { status, error } = spawnSync(join(bin, 'node'), ava, {
  cwd: ROOT,
  stdio: 'inherit',
  // SALSA_TEST_OTHER_NODE tells the tests that native packages, such as cap, were built for a different Node.
  env: { ...process.env, PATH: `${bin}${delimiter}${process.env.PATH}`, SALSA_TEST_OTHER_NODE: '1' },
});
if (error) throw error;
process.exitCode = status ?? 1;
