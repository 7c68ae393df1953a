// Runs before npm packs the package or installs it from git. tsc leaves the output of a deleted source behind,
// so dist/ is made anew.

import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT, run } from './run.js';

rmSync(join(ROOT, 'dist'), { recursive: true, force: true });
run('npx', ['tsc']);
run('node', ['scripts/bundle-command.js']);
