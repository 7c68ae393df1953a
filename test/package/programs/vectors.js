// Prints what the installed package answers to the reference vectors, and which binary answered.

import { readFileSync } from 'node:fs';
import * as api from 'salsa-sketch';

const { ESTIMATES, HASHES, replay } = await import(process.argv[2]);

console.log(
  JSON.stringify({
    runtime: process.versions.bun ?? process.versions.node,
    simd: api.simd(),
    addons: [...new Set(readFileSync('/proc/self/maps', 'utf8').match(/\/.*\.node$/gm))],
    hashes: HASHES.map(({ key, primeIndex }) => api.bobHash(key, primeIndex)),
    cases: ESTIMATES.cases.map((each) => replay(api, each)),
  }),
);
