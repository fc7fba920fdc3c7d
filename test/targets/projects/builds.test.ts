// Builds each ecosystem's example, runs it, and holds what it prints to the reference executor.
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { packageFile } from '../../../codegen/package-files.js';
import { loadModel } from '../../../sdk/index.js';
import { AVR_TOOLS, simulate } from '../../avr/simulator.js';
import { DIGITS, newFolder } from '../../sdk/fixtures.js';
import { testNeeding } from '../../support/needs.js';
import { GCC, succeed } from '../tools.js';
import { expectedText, writeProject } from './example.js';

const STAND_INS = packageFile('test', 'targets', 'projects', 'stand-ins');
const WARNINGS = ['-Wall', '-Wextra', '-Wpedantic', '-Werror'];
const CMAKE = ['cmake', 'make', 'cc'];

const ARDUINO_HARDWARE = '/usr/share/arduino/hardware';
const ARDUINO = [
  ...AVR_TOOLS,
  'arduino-builder',
  { name: 'arduino-core-avr', present: existsSync(join(ARDUINO_HARDWARE, 'arduino', 'avr')) },
];

async function buildWithCmake(source: string, options: string[] = [], env = {}) {
  const build = newFolder();
  const args = ['-S', source, '-B', build, `-DCMAKE_C_FLAGS=${WARNINGS.join(' ')}`, ...options];
  await succeed({ program: 'cmake', args, env }, build);
  await succeed({ program: 'cmake', args: ['--build', build] }, build);
  return build;
}

async function assertExampleRuns(folder: string, program: string) {
  assert.is(await succeed({ program: join(folder, program), args: [] }, folder), expectedText());
}

async function assertSketchRuns(library: string, board: string, chip: string, expected: string) {
  const build = join(dirname(library), 'build');
  mkdirSync(build);
  const args = [
    ...['-compile', '-fqbn', `arduino:avr:${board}`, '-warnings', 'all', '-tools', '/usr/bin'],
    ...['-hardware', ARDUINO_HARDWARE, '-hardware', '/usr/share/arduino-builder'],
    // Debian 12's core needs this macro for any sketch, and its avr-g++ does not define it.
    ...['-prefs', 'compiler.cpp.extra_flags=-DDECIMAL_DIG=__DECIMAL_DIG__'],
    ...['-libraries', dirname(library), '-build-path', build],
    join(library, 'examples', 'RunModel', 'RunModel.ino'),
  ];
  const log = await succeed({ program: 'arduino-builder', args }, build);
  assert.not.match(log, /WARNING|(net\.[ch]|\.ino):\d+:\d+: warning/);
  const lineCount = (text: string) => text.split('\n').length;
  const isComplete = (text: string) => lineCount(text) >= lineCount(expected);
  assert.is(await simulate(chip, join(build, 'RunModel.ino.elf'), isComplete), expected);
}

testNeeding(test, CMAKE, 'CMake builds the example, optimized', async () => {
  const build = await buildWithCmake(await writeProject({ project: 'cmake' }));
  assert.match(readFileSync(join(build, 'CMakeCache.txt'), 'utf8'), 'BUILD_TYPE:STRING=Release');
  await assertExampleRuns(build, 'net_example');
});

testNeeding(test, CMAKE, 'two libraries join a CMake project, and leave its settings', async () => {
  const first = await writeProject({ project: 'cmake', target: 'cortex-m4' });
  const second = await writeProject({ project: 'cmake', name: 'test' });
  const parent = newFolder();
  const lines = [
    'cmake_minimum_required(VERSION 3.13)',
    'project(parent C)',
    'enable_testing()',
    `add_subdirectory("${first}" first)`,
    `add_subdirectory("${second}" second)`,
    `add_executable(net "${first}/examples/main.c")`,
    'target_link_libraries(net PRIVATE edgeq::net edgeq::test)',
  ];
  writeFileSync(join(parent, 'CMakeLists.txt'), lines.join('\n'));
  const build = await buildWithCmake(parent);
  await assertExampleRuns(build, 'net');
  assert.match(readFileSync(join(build, 'CMakeCache.txt'), 'utf8'), /BUILD_TYPE:STRING=$/m);
  assert.not.ok(existsSync(join(build, 'first', 'net_example')));
});

testNeeding(test, [...CMAKE, GCC], 'CMake cross-compiles the library alone', async () => {
  const build = await buildWithCmake(
    await writeProject({ project: 'cmake', target: 'cortex-m4' }),
    [
      '-DCMAKE_SYSTEM_NAME=Generic',
      `-DCMAKE_C_COMPILER=${GCC}`,
      '-DCMAKE_TRY_COMPILE_TARGET_TYPE=STATIC_LIBRARY',
      `-DCMAKE_C_FLAGS=-mcpu=cortex-m4 ${WARNINGS.join(' ')}`,
    ],
  );
  const command = { program: 'arm-none-eabi-objdump', args: ['-d', 'libedgeq_net.a'] };
  assert.match(await succeed(command, build), /smlad/);
});

testNeeding(test, ARDUINO, 'the Arduino example runs on an Uno', async () => {
  const library = await writeProject({ project: 'arduino' });
  await assertSketchRuns(library, 'uno', 'atmega328p', expectedText());
});

testNeeding(test, ARDUINO, 'the digit classifier runs on a Mega', async () => {
  const library = await writeProject({ project: 'arduino' }, await loadModel(DIGITS));
  const expected = expectedText(readFileSync(DIGITS));
  await assertSketchRuns(library, 'mega:cpu=atmega2560', 'atmega2560', expected);
});

testNeeding(test, CMAKE, 'the Zephyr sample builds against a stand-in', async () => {
  const sample = join(await writeProject({ project: 'zephyr' }), 'samples', 'run_model');
  const build = await buildWithCmake(sample, [], { ZEPHYR_BASE: join(STAND_INS, 'zephyr') });
  await assertExampleRuns(build, 'app');
});

testNeeding(test, CMAKE, 'the ESP-IDF example builds against a stand-in', async () => {
  const example = join(await writeProject({ project: 'esp-idf' }), 'examples', 'run_model');
  const build = await buildWithCmake(example, [], { IDF_PATH: join(STAND_INS, 'esp-idf') });
  await assertExampleRuns(build, 'app');
});

testNeeding(
  test,
  'cc',
  "the PlatformIO example builds from PlatformIO's usual folders",
  async () => {
    const library = await writeProject({ project: 'platformio' });
    const args = [
      ...WARNINGS,
      '-Iinclude',
      'src/net.c',
      'examples/run_model/src/main.c',
      '-o',
      'app',
    ];
    await succeed({ program: 'cc', args }, library);
    await assertExampleRuns(library, 'app');
  },
);

test.run();
