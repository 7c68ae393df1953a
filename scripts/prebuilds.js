// `npm run prebuilds [-- x64|arm64]`: stripped Node-API binaries for this operating system, in prebuilds/.
// Linux with glibc builds both architectures unless one is named. What is fresh is left alone.

import { cpSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { isFresh, stamp } from './prebuilds-stamp.js';
import { ROOT, run } from './run.js';

/** @type {Record<string, string>} The prefixes of the GNU cross tools. */
const TRIPLES = { x64: 'x86_64-linux-gnu', arm64: 'aarch64-linux-gnu' };

function hostLibc() {
  if (process.platform !== 'linux') return undefined;
  const { header } = /** @type {{ header: { glibcVersionRuntime?: string } }} */ (process.report.getReport());
  return header.glibcVersionRuntime ? 'glibc' : 'musl';
}

const LIBC = hostLibc();

/**
 * Apple's and Microsoft's compilers build for either architecture; GCC has one program for each.
 *
 * @param {string} arch
 */
function crossTools(arch) {
  if (LIBC === undefined || arch === process.arch) return {};
  if (LIBC === 'musl') throw new Error(`The musl prebuild for ${arch} needs an ${arch} machine.`);
  const CXX = `${TRIPLES[arch]}-g++`;
  try {
    run(CXX, ['--version'], { stdio: 'pipe' });
  } catch {
    throw new Error(
      `The ${arch} prebuild needs ${CXX}. Install it, or run: npm run prebuilds -- ${process.arch}`,
    );
  }
  return { CC: `${TRIPLES[arch]}-gcc`, CXX, PREBUILD_STRIP_BIN: `${TRIPLES[arch]}-strip` };
}

/** @param {string} arch */
function build(arch) {
  const target = `${process.platform}-${arch}`;
  const prebuild = `prebuilds/${target}/salsa-sketch${LIBC ? `.${LIBC}` : ''}.node`;
  if (isFresh(prebuild)) return;
  const env = { JOBS: 'max', ...process.env, ...crossTools(arch) };
  console.error(`Building ${prebuild}...`);

  // prebuildify empties build/, where the checkout's own addon is, so it is given a copy of the sources.
  const stage = join(ROOT, 'out/prebuilds', target);
  rmSync(stage, { recursive: true, force: true });
  for (const path of ['native', 'binding.gyp', 'package.json'])
    cpSync(join(ROOT, path), join(stage, path), { recursive: true });

  const flags = ['--napi', '--strip', '--arch', arch, '--target', process.versions.node, '--out', ROOT];
  if (LIBC) {
    flags.push('--tag-libc', LIBC);
    Object.assign(env, { LDFLAGS: `${process.env.LDFLAGS ?? ''} -Wl,-Map=salsa.map` });
  }
  const prebuildify = join(ROOT, 'node_modules/prebuildify/bin.js');
  run(process.execPath, [prebuildify, ...flags], { cwd: stage, env, stdio: 'pipe', maxBuffer: 2 ** 28 });
  // The linker's map says which source each address of the stripped binary came from. It is not shipped.
  if (LIBC) cpSync(join(stage, 'build/salsa.map'), join(ROOT, `${prebuild}.map`));
  stamp(prebuild);
  rmSync(stage, { recursive: true });
}

try {
  const named = process.argv.slice(2);
  const unknown = named.find((arch) => !Object.hasOwn(TRIPLES, arch));
  if (unknown !== undefined) throw new Error(`Expected x64 or arm64, and got '${unknown}'.`);
  const usual = LIBC === 'glibc' ? Object.keys(TRIPLES) : [process.arch];
  for (const arch of named.length > 0 ? named : usual) build(arch);
} catch (error) {
  console.error(/** @type {Error} */ (error).message);
  process.exitCode = 1;
}
