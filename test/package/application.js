// Applications outside the checkout that have installed the package, as a user's would.

import { cpSync, mkdtempSync, readFileSync, realpathSync, symlinkSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { writeCapture } from '../../out/bench/traces/capture.js';
import { ROOT, start } from '../helpers/cli.js';

const FOLDER = process.env.PACKAGE_TEST_FOLDER;
if (FOLDER === undefined) throw new Error('Run these tests with "npm run test:package".');

export const MANIFEST = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
export const TARBALL = join(FOLDER, `${MANIFEST.name}-${MANIFEST.version}.tgz`);
export const REPOSITORY = join(FOLDER, 'repository');
export const PACKETS = 50_000;

export const prebuildOf = (arch) => `prebuilds/linux-${arch}/salsa-sketch.glibc.node`;
export const tool = (name) => join(ROOT, 'node_modules/.bin', name);
export const newFolder = () => realpathSync(mkdtempSync(join(FOLDER, 'app-')));

/** The first block of code in a language in a page of the docs, after a heading if one is given. */
export function codeIn(page, language, heading = '') {
  const text = readFileSync(join(ROOT, page), 'utf8');
  return new RegExp(`${heading}[^]*?\`\`\`${language}\\n([^]*?)\`\`\``).exec(text)[1];
}

// npm puts the checkout's own tools on PATH, which a user does not have.
const USER_PATH = process.env.PATH.split(delimiter)
  .filter((folder) => !folder.includes('node_modules'))
  .join(delimiter);
const USER_ENV = {
  ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !/^(SALSA_|NODE_ENV$)/.test(name))),
  PATH: USER_PATH,
  JOBS: 'max',
};

/** Runs a program to its end. `env` adds to the user's environment. */
export const attempt = (program, args, { env, cwd = FOLDER } = {}) =>
  start(args, { program, cwd, env: { ...USER_ENV, ...env }, input: '' }).done;

/** The output of a program that must succeed. */
export async function output(program, args, options) {
  const { status, signal, stdout, stderr } = await attempt(program, args, options);
  if (status === 0) return stdout;
  throw new Error(`${program} ${args.join(' ')} ended with ${status ?? signal}:\n${stdout}${stderr}`);
}

/** An environment whose PATH has Node, npm and a shell, and nothing else. */
export async function withoutCompiler() {
  const PATH = newFolder();
  for (const name of ['node', 'npm', 'npx', 'sh'])
    symlinkSync((await output('which', [name])).trim(), join(PATH, name));
  return { PATH };
}

/** The tarball's files, in a new folder. */
export async function unpack() {
  const cwd = newFolder();
  await output('tar', ['-xzf', TARBALL], { cwd });
  return join(cwd, 'package');
}

/** A new application with `trace.pcap`, the README's example as `example.js`, and all of programs/. */
export async function install(source, { flags = [], env } = {}) {
  const cwd = newFolder();
  writeFileSync(join(cwd, 'package.json'), JSON.stringify({ private: true, type: 'module' }));
  writeFileSync(join(cwd, 'example.js'), codeIn('README.md', 'js'));
  writeCapture(join(cwd, 'trace.pcap'), { packets: PACKETS });
  cpSync(join(ROOT, 'test/package/programs'), cwd, { recursive: true });
  await output('npm', ['install', '--prefer-offline', ...flags, source], { cwd, env });
  const within = (call) => (program, args, more) => call(program, args, { cwd, env: { ...env, ...more } });
  return {
    folder: cwd,
    installed: join(cwd, 'node_modules', MANIFEST.name),
    attempt: within(attempt),
    output: within(output),
  };
}

/** An application that has the prebuilds, and has run no script of the package. */
export const installPrebuilt = (env) => install(TARBALL, { flags: ['--ignore-scripts'], env });
