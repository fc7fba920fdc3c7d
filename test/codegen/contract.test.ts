// What docs promise of the generated C, checked for each instruction set on a core that has it.
import { readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { isFilterNode } from '../../codegen/ir/graph.js';
import { byteCount } from '../../codegen/ir/tensor.js';
import { packageFile } from '../../codegen/package-files.js';
import { importTflite } from '../../sdk/formats/tflite/import.js';
import { harnessFile, runCompiler, stageModel } from '../../targets/compiler.js';
import { launchCommand } from '../../targets/emulator.js';
import { buildFirmware } from '../../targets/firmware.js';
import { buildImage } from '../../targets/image.js';
import { parseMemoryMap } from '../../targets/memory-map.js';
import { withScratch } from '../../targets/scratch.js';
import { findTarget, TARGETS } from '../../targets/target.js';
import { ModelBuilder } from '../support/model-builder.js';
import { testNeeding } from '../support/needs.js';
import { tokenGraph } from '../support/token-cases.js';
import { DIGITS, prepare } from '../targets/models.js';
import { GCC, needsOf, runOnce, runProgram, succeed } from '../targets/tools.js';

/** Every operator, the shapes of convolution that get kernels of their own, and packed weights. */
function everyOperator() {
  const model = new ModelBuilder(1);
  const image = model.quantize(model.input([1, 12, 10, 3], { type: 'uint8' }));
  const stem = model.conv(image, { channels: 8, activation: 'RELU' });
  const expanded = model.conv(model.depthwise(stem), { channels: 8, size: 1 });
  const joined = model.add(model.add(stem, expanded), model.constant([8]));
  const padded = model.pad(joined, [
    [0, 0],
    [1, 0],
    [0, 2],
    [0, 0],
  ]);
  const pooled = model.averagePool(model.maxPool(padded, { size: 2, stride: 2 }), { size: 2 });
  const grouped = model.conv(pooled, { channels: 6, groups: 2, dilation: 2 });
  const widened = model.depthwise(grouped, { multiplier: 2, size: [5, 3] });
  const logits = model.dense(model.mean(widened, [1, 2]), { channels: 7 });
  const firstPacked = model.layerCount;
  const packing = { form: 'own grids', bits: 8 } as const;
  const packedConv = model.conv(widened, { channels: 24, packing });
  const packedDense = model.dense(model.maxPool(packedConv, { stride: 4 }), {
    channels: 96,
    packing,
  });
  const tabled = model.dense(packedDense, {
    channels: 16,
    packing: { form: 'one table', bits: 2 },
  });
  const last = model.layerCount - 1;
  const graph = importTflite(model.bytes(widened, logits, model.softmax(logits), tabled));
  const nodes = graph.nodes.map((node) =>
    isFilterNode(node) && node.layer >= firstPacked
      ? { ...node, weightBits: node.layer === last ? 2 : 8 }
      : node,
  );
  return { ...graph, nodes };
}

const EVERY_OPERATOR = everyOperator();
const TOKEN_OPERATORS = tokenGraph(1, 3);
const M4 = findTarget('cortex-m4');
const STRICT = ['-Wall', '-Wextra', '-Wpedantic', '-Werror'];
const LANGUAGES = { c: ['-std=c99'], 'c++': ['-x', 'c++', '-std=c++11'] };
const KEEP_FRAME = '-fno-omit-frame-pointer';
const OMIT_FRAME = '-fomit-frame-pointer';

// Each compiler sees every level, and each other choice both ways. A frame pointer at -O0 leaves the
// fewest registers for inline assembly. `runs` builds are also executed.
const BUILDS = [
  {
    compiler: 'zig',
    flags: ['-O0', KEEP_FRAME],
    language: 'c',
    floatAbi: 'soft',
    goal: 'speed',
    runs: true,
  },
  { compiler: 'zig', flags: ['-O1', OMIT_FRAME], language: 'c++', floatAbi: 'soft', goal: 'ram' },
  { compiler: 'zig', flags: ['-O2', KEEP_FRAME], language: 'c++', floatAbi: 'hard', goal: 'speed' },
  {
    compiler: 'zig',
    flags: ['-O3', OMIT_FRAME],
    language: 'c',
    floatAbi: 'hard',
    goal: 'speed',
    runs: true,
  },
  { compiler: 'zig', flags: ['-Os', OMIT_FRAME], language: 'c', floatAbi: 'soft', goal: 'size' },
  {
    compiler: 'gcc',
    flags: ['-O0', KEEP_FRAME],
    language: 'c++',
    floatAbi: 'hard',
    goal: 'speed',
    runs: true,
  },
  { compiler: 'gcc', flags: ['-O1', KEEP_FRAME], language: 'c', floatAbi: 'soft', goal: 'speed' },
  {
    compiler: 'gcc',
    flags: ['-O2', OMIT_FRAME],
    language: 'c',
    floatAbi: 'hard',
    goal: 'ram',
    runs: true,
  },
  {
    compiler: 'gcc',
    flags: ['-O3', KEEP_FRAME],
    language: 'c',
    floatAbi: 'soft',
    goal: 'speed',
    runs: true,
  },
  {
    compiler: 'gcc',
    flags: ['-Os', OMIT_FRAME],
    language: 'c++',
    floatAbi: 'soft',
    goal: 'size',
    runs: true,
  },
];

// What a compiler may add by itself: block moves, integer helpers, and tables for unwinding.
const ALLOWED_IMPORT = new RegExp(
  `^(${[
    'mem(cpy|set)',
    '__aeabi_mem(cpy|set|clr)[48]?',
    '__aeabi_(lmul|llsl|llsr|lasr|u?lcmp|u?idiv|u?idivmod|u?ldivmod)',
    '__(clz|ctz)[sd]i2',
    '__gnu_thumb1_case_\\w+',
    '__aeabi_unwind_cpp_pr[01]',
  ].join('|')})$`,
);

/** Compiles to an object, with no warning, and gives the object's path to `inspect`. */
function compileStrictly(generated, core, options, inspect = () => {}) {
  return withScratch(async (folder) => {
    const language = LANGUAGES[options.language ?? 'c'];
    const args = [...STRICT, ...language, '-c', ...stageModel(generated, folder), '-o', 'net.o'];
    const { failure, output } = await runCompiler(core, args, folder, options);
    assert.is(failure, undefined, output);
    assert.is(output, '');
    return inspect(join(folder, 'net.o'));
  });
}

/** The rows of the object's symbol table that name functions, data or imports. */
async function symbolsOf(objectPath) {
  const command = { program: 'arm-none-eabi-nm', args: ['--format=sysv', objectPath] };
  const rows = (await succeed(command, dirname(objectPath))).split('\n');
  return rows
    .map((row) => row.split('|').map((cell) => cell.trim()))
    .filter((cells) => cells.length === 7)
    .map(([name, , letter, type, size, , section]) => ({
      name,
      letter,
      type,
      bytes: Number(`0x0${size}`),
      section,
    }));
}

function breachesIn(symbols) {
  return symbols.flatMap(({ name, letter }) => {
    if (letter === 'U') return ALLOWED_IMPORT.test(name) ? [] : [`imports ${name}`];
    if (!'tTrR'.includes(letter)) return [`${name} is mutable`];
    const isGlobal = 'TR'.includes(letter);
    return isGlobal && !name.startsWith('net_') ? [`${name} lacks the prefix`] : [];
  });
}

const hasAbi = (core, floatAbi) => core.builds.some((build) => build.floatAbi === floatAbi);
const emulated = TARGETS.filter((target) => target.emulator);

for (const instructionSet of new Set(TARGETS.map((target) => target.instructionSet))) {
  const ownCore = [...emulated, ...TARGETS].find(
    (target) => target.instructionSet === instructionSet,
  );
  const isCortexM = ownCore.platform === 'cortex_m';
  const prepareFor = (graph, options) => prepare(graph, ownCore, options);

  const builds = BUILDS.filter(({ compiler }) => isCortexM || compiler === 'zig');
  const trials = [
    ...builds.map((build) => ['layers', EVERY_OPERATOR, build]),
    ...builds
      .filter(({ flags }) => flags.includes('-O0'))
      .map((build) => ['tokens', TOKEN_OPERATORS, build]),
  ];
  for (const [name, graph, build] of trials) {
    const { compiler, flags, language, goal } = build;
    // Plain C meets the hard ABI on the M4; a core that has only one ABI keeps it.
    const core = instructionSet === 'portable' && !hasAbi(ownCore, build.floatAbi) ? M4 : ownCore;
    const floatAbi = hasAbi(core, build.floatAbi) ? build.floatAbi : undefined;
    const options = { compiler, flags, floatAbi, language };
    const title = [
      name,
      instructionSet,
      goal,
      core.name,
      compiler,
      language,
      ...flags,
      floatAbi,
    ].join(' ');

    testNeeding(test, isCortexM ? GCC : undefined, `${title}: no warning, clean symbols`, () => {
      const { generated } = prepareFor(graph, { goal });
      return compileStrictly(generated, core, options, async (objectPath) => {
        if (!isCortexM) return;
        const symbols = await symbolsOf(objectPath);
        assert.ok(symbols.some(({ name, letter }) => name === 'net_run' && letter === 'T'));
        assert.equal(breachesIn(symbols), []);
      });
    });

    if (!build.runs) continue;
    testNeeding(test, needsOf(core, compiler), `${title}: right bytes`, async () => {
      const { generated, samples, outputs } = prepareFor(graph, { goal });
      assert.equal(await runOnce(generated, core, samples, options), outputs);
    });
  }

  test(`${instructionSet}: survives the macros that Arduino defines`, async () => {
    // Any use of these is a syntax error.
    const flags = ['min', 'max', 'abs', 'round', 'constrain', 'sq'].map(
      (name) => `-D${name}(...)=@`,
    );
    for (const { generated } of [EVERY_OPERATOR, TOKEN_OPERATORS].map((it) => prepareFor(it)))
      await compileStrictly(generated, ownCore, { flags: ['-O0', ...flags], language: 'c++' });
  });

  testNeeding(
    test,
    needsOf(ownCore),
    `${instructionSet}: the hook sees every layer's bytes`,
    async () => {
      const { generated, evaluate } = prepareFor(EVERY_OPERATOR);
      assert.ok(generated.calls.filter((call) => call.shown).length > 10);
      const files = await buildFirmware(generated, ownCore, { evaluate });
      assert.ok((await runProgram(files.get('net.elf'), ownCore)).passed);
    },
  );

  for (const compiler of isCortexM ? ['zig', 'gcc'] : []) {
    testNeeding(
      test,
      GCC,
      `${instructionSet}: the macros place code and weights, under ${compiler}`,
      () => {
        const { generated } = prepareFor(DIGITS);
        const flags = [
          '-DNET_WEIGHTS_SECTION=".qspi"',
          '-DNET_CODE_SECTION=".itcm"',
          '-DNET_LAYER_HOOK=feed_watchdog',
        ];
        return compileStrictly(generated, ownCore, { compiler, flags }, async (objectPath) => {
          const symbols = await symbolsOf(objectPath);
          const sectionsOf = (wanted) => [
            ...new Set(symbols.filter(wanted).map(({ section }) => section)),
          ];
          assert.equal(
            sectionsOf(({ letter, type }) => letter === 't' && type === 'FUNC'),
            ['.itcm'],
          );
          // A layer's few words of shape may stay with the program's other constants.
          assert.equal(
            sectionsOf(({ type, bytes }) => type === 'OBJECT' && bytes > 160),
            ['.qspi'],
          );
          assert.equal(breachesIn(symbols), ['imports feed_watchdog']);
        });
      },
    );
  }

  testNeeding(
    test,
    needsOf(ownCore),
    `${instructionSet}: two models share an image and an arena`,
    () =>
      withScratch(async (folder) => {
        const first = prepareFor(DIGITS, { name: 'first' });
        const second = prepareFor(EVERY_OPERATOR, { name: 'second' });
        const sources = [first, second].map(({ generated }) =>
          stageModel(generated, folder).at(-1),
        );
        const main = packageFile('test', 'targets', 'fixtures', 'two_models.c');
        const args = [main, ...sources, '-I.', `-I${dirname(harnessFile('platform.h'))}`];
        const memory = ownCore.memoryMap && {
          map: parseMemoryMap(ownCore.memoryMap),
          stackBytes: 4096,
        };
        const image = await buildImage(ownCore, { args, memory }, folder, {});

        writeFileSync(join(folder, 'samples.bin'), Buffer.concat([first.sample, second.sample]));
        await succeed(launchCommand(ownCore, image), folder);
        const expected = [first, second].flatMap(({ generated, outputs }) => [
          ...outputs.subarray(0, byteCount(generated.graph.outputs[0].tensor)),
        ]);
        assert.equal([...readFileSync(join(folder, 'results.bin'))], expected);
      }),
  );
}

testNeeding(test, GCC, 'the symbol check finds each kind of breach', () => {
  const source = `#include <stdlib.h>
    static int net_count;
    int helper(int value) { return (int)(0.3f * value) + rand() + net_count++; }`;
  return compileStrictly(
    { name: 'net', source, header: '' },
    M4,
    { compiler: 'gcc' },
    async (objectPath) => {
      const breaches = breachesIn(await symbolsOf(objectPath));
      const expected = [
        'imports __aeabi_fmul',
        'imports rand',
        'net_count is mutable',
        'helper lacks the prefix',
      ];
      for (const breach of expected) assert.ok(breaches.includes(breach), breach);
    },
  );
});

test.run();
