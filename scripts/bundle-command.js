// Joins the command's modules into its one entry file, once tsc has written them. Node takes about a millisecond to
// load each module, and the command has over a hundred. The library's files stay as they are.

import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { ROOT } from './run.js';

const main = join(ROOT, 'dist/cli/main.js');

buildSync({
  entryPoints: [main],
  outfile: main,
  allowOverwrite: true,
  bundle: true,
  packages: 'external',
  platform: 'node',
  format: 'esm',
  target: 'node20',
  logLevel: 'warning',
});
