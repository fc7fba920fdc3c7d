import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { generate } from '../../codegen/generate.js';
import { indices } from '../../codegen/numbers.js';
import { loadModel, run } from '../../sdk/index.js';
import { runCompiler, stageModel } from '../../targets/compiler.js';
import { missingEmulator } from '../../targets/emulator.js';
import { EXECUTABLE_SUFFIX } from '../../targets/process.js';
import { withScratch } from '../../targets/scratch.js';
import { findTarget } from '../../targets/target.js';
import { ModelBuilder } from '../support/model-builder.js';
import { testNeeding } from '../support/needs.js';
import { GCC, succeed } from '../targets/tools.js';
import { assertVerifies, textOf, UNIT } from './models.js';

function generateFor(graph, instructionSet, keepInputs = false) {
  return generate(graph, { name: 'net', instructionSet, goal: 'speed', keepInputs });
}

/** Builds a fixture around the model on this computer, and gives the lines that it prints. */
function runFixture(name: string, generated) {
  return withScratch(async (folder) => {
    const program = join(folder, `program${EXECUTABLE_SUFFIX}`);
    writeFileSync(
      join(folder, 'main.c'),
      readFileSync(new URL(`./fixtures/${name}`, import.meta.url)),
    );
    const args = ['main.c', ...stageModel(generated, folder), '-o', program];
    const { failure, output } = await runCompiler(findTarget('portable'), args, folder, {});
    assert.is(failure, undefined, output);
    return (await succeed({ program, args: [] }, folder)).trim().split(/\r?\n/);
  });
}

function paddedBlock() {
  const model = new ModelBuilder();
  const image = model.input([1, 6, 5, 4], { scale: 1 / 255, zeroPoint: -128 });
  return model.bytes(
    model.conv(model.depthwise(model.conv(image, { channels: 8 })), { channels: 4 }),
  );
}

test('the header says how to convert values, and what a run does to its input', async () => {
  const model = await loadModel(paddedBlock());
  const header = await textOf(model, 'model.h');
  assert.match(header, /round\(real \/ MODEL_INPUT_0_SCALE\) \+ \w+, kept within -128 to 127/);
  assert.match(header, 'A run overwrites the inputs');
  assert.equal(await runFixture('convert.c', generateFor(model.graph, 'portable')), [
    '-128',
    '127',
    '127',
  ]);
});

test('results ignore what the arena held, and a kept input survives', async () => {
  const model = await loadModel(paddedBlock());
  const [expected] = await run(model, [Int8Array.from(indices(120), (at) => at - 60)]);
  for (const instructionSet of ['dsp', 'vector']) {
    const lines = await runFixture('dirty_arena.c', generateFor(model.graph, instructionSet, true));
    assert.equal(lines, new Array(3).fill(`${expected.join(' ')} kept`));
  }
});

test('a rescale rounds twice, and each dense channel by its own scale', async () => {
  const dense = async (scales: number[], input: number) => {
    const model = new ModelBuilder();
    const weights = model.tensor({
      type: 'int8',
      shape: [scales.length, 4],
      data: new Int8Array(4 * scales.length).fill(1),
      scales,
      zeroPoints: scales.map(() => 0),
    });
    const output = model.layer(
      'FULLY_CONNECTED',
      [model.input([1, 4], UNIT), weights, undefined],
      { ...UNIT, shape: [1, scales.length] },
      { table: 'FullyConnectedOptions', fields: {} },
    );
    const codes = new Int8Array(4).fill(input, input === 1 ? 3 : 0);
    return [
      ...(await run(await loadModel(model.bytes(output)), [codes], { target: 'portable' }))[0],
    ];
  };
  // One rounding would give 0.
  assert.equal(await dense([0.25], 1), [1]);
  assert.equal(await dense([0.001, 0.01, 0.1], 100), [0, 4, 40]);
});

for (const target of ['host', 'cortex-m0plus', 'cortex-m4', 'cortex-m55']) {
  const title = `${target}: odd widths, and padding that the stride does not divide, are exact`;
  testNeeding(test, missingEmulator(findTarget(target)), title, async () => {
    const model = new ModelBuilder();
    const heads = indices(17).map((at) =>
      model.dense(model.input([1, at + 1]), { channels: 17 - at }),
    );
    const strided = [4, 5].map((side) =>
      model.conv(model.input([1, side, side, 3]), { channels: 2, stride: 2 }),
    );
    const image = model.input([1, 4, 4, 8]);
    const weights = model.constant([3, 4, 4, 8], { scale: 0.005, zeroPoint: 0 });
    const shape = [1, 8, 8, 3];
    const enlarged = model.layer(
      'TRANSPOSE_CONV',
      [shape, weights, image],
      { shape, scale: 0.1 },
      {
        table: 'TransposeConvOptions',
        fields: { stride_h: 2, stride_w: 2 },
      },
    );
    const dilated = model.depthwise(image, { multiplier: 2, dilation: 2 });
    // Rows of 13 bytes start at odd addresses, which fault on the M0+ if read as words.
    const odd = model.conv(model.input([2, 3, 1, 13]), { channels: 13, size: 1 });
    const bytes = model.bytes(...heads, ...strided, enlarged, dilated, odd);
    await assertVerifies(await loadModel(bytes), { target });
  });
}

testNeeding(test, GCC, 'a freestanding build turns no word load into a call', async () => {
  const model = new ModelBuilder();
  const graph = model.graph(model.conv(model.input([1, 4, 4, 16]), { channels: 8, size: 1 }));
  for (const level of ['-Os', '-O2']) {
    await withScratch(async (folder) => {
      const args = ['-S', ...stageModel(generateFor(graph, 'dsp'), folder), '-o', 'net.s'];
      const options = {
        compiler: 'gcc',
        flags: [level, '-ffreestanding', '-fno-builtin'],
      } as const;
      const { failure, output } = await runCompiler(findTarget('cortex-m4'), args, folder, options);
      assert.is(failure, undefined, output);
      const assembly = readFileSync(join(folder, 'net.s'), 'utf8');
      assert.match(assembly, 'smlad');
      assert.not.match(assembly, /\bbl?\s+\w*memcpy/);
    });
  }
});

test.run();
