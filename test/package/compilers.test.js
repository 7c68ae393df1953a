// The packed sources under other compilers, with every warning an error.

import { readFileSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import test from 'ava';
import { installPrebuilt, newFolder, output } from './application.js';
import { expectVectors } from './expectations.js';

const app = await installPrebuilt();

test.serial('clang builds an addon that gives the reference vectors on each instruction set', async (t) => {
  await app.output('npm', ['rebuild', 'salsa-sketch'], {
    npm_config_build_from_source: 'true',
    CC: 'clang',
    CXX: 'clang++',
    CXXFLAGS: '-Werror',
  });
  const addon = join(app.installed, 'build/Release/salsa.node');
  t.regex(await output('readelf', ['--string-dump=.comment', addon]), /clang/);
  for (const SALSA_SIMD of ['scalar', 'avx2', 'avx512'])
    await expectVectors(t, app, { addon, env: { SALSA_SIMD } });
});

test.serial('MinGW compiles and links a Windows addon', async (t) => {
  const cwd = newFolder();
  const mingw = (name, args) => output(`x86_64-w64-mingw32-${name}`, args, { cwd });
  const native = join(app.installed, 'native');
  const { sources } = JSON.parse(readFileSync(join(native, 'sources.gypi'), 'utf8'));
  const includes = [
    native,
    join(app.installed, '../node-addon-api'),
    join(process.execPath, '../../include/node'),
  ];
  await mingw('g++-posix', [
    ...'-c -std=c++17 -O1 -Wall -Wextra -Werror -DNAPI_VERSION=8 -DNAPI_CPP_EXCEPTIONS'.split(' '),
    ...includes.map((folder) => `-I${folder}`),
    ...sources.map((source) => join(native, source)),
  ]);
  const objects = sources.map((source) => `${basename(source, '.cc')}.o`);

  // On Windows, Node-API comes from an import library for node.exe.
  const imports = new Set(
    (await mingw('nm', ['--undefined-only', ...objects])).match(/(napi|node_api)_\w+/g),
  );
  writeFileSync(join(cwd, 'node.def'), ['LIBRARY node.exe', 'EXPORTS', ...imports, ''].join('\n'));
  await mingw('dlltool', ['--input-def', 'node.def', '--output-lib', 'node.a']);
  await mingw('g++-posix', ['-shared', '-o', 'salsa.node', ...objects, 'node.a']);
  t.regex(await mingw('objdump', ['--private-headers', 'salsa.node']), /\] napi_register_module_v1$/m);
});
