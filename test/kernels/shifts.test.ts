// Where all rescales are powers of two, the compiled C multiplies only in its products.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { generate } from '../../codegen/generate.js';
import type { InstructionSet } from '../../codegen/generated.js';
import type { Graph } from '../../codegen/ir/graph.js';
import { runCompiler, stageModel } from '../../targets/compiler.js';
import { withScratch } from '../../targets/scratch.js';
import { findTarget } from '../../targets/target.js';
import { ModelBuilder } from '../support/model-builder.js';
import { exactAdd, roundOnce, type Style } from '../support/roundings.js';

/** Those that keep the upper half of a product, as a rescale does and no product of codes. */
const UPPER_HALF = /^\s*([su]mull|umlal|smm(ul|la)r?|v?s?qr?dm(ulh|lash))(\.\w+)?\s+[rlqvx]/m;
const ANY_MULTIPLY = /^\s*\w*(mul|mla|madd)\S*\s/m;
/** Armv6-M has only MULS. A rescale's comes just after the test for a clamp, or in the exact path. */
const ESTIMATE = /^\s*bhs\s.*\n.*\n\s*muls\s|exact_code/m;
/** Its sums have 64 bits, and so may its products. */
const WIDE_DOT_PRODUCT = /^net_window_sums_\d+:.*?^\.Lfunc_end/gms;

const BUILDS: readonly [InstructionSet, string, RegExp][] = [
  ['portable', 'cortex-m4', UPPER_HALF],
  ['armv6m', 'cortex-m0plus', ESTIMATE],
  ['dsp', 'cortex-m4', UPPER_HALF],
  ['helium', 'cortex-m55', UPPER_HALF],
  ['vector', 'armv7-linux', UPPER_HALF],
];

function layers(): Graph {
  const model = new ModelBuilder();
  const image = model.conv(model.input([1, 6, 6, 4]), { channels: 8 });
  const filtered = model.depthwise(model.depthwise(image), { size: 5 });
  const gated = model.layer('MUL', [image, filtered], {
    shape: image.shape,
    scale: 0.5,
    zeroPoint: 3,
  });
  const wide = model.input([1, 8], { type: 'int16' });
  const weights = model.constant([4, 8], { zeroPoint: 0 });
  const format = { type: 'int16', scale: 0.001, zeroPoint: 0 } as const;
  return model.graph(
    model.dense(model.mean(gated, [1, 2]), { channels: 4 }),
    model.layer('FULLY_CONNECTED', [wide, weights, undefined], { shape: [1, 4], ...format }),
    model.layer('QUANTIZE', [wide], { shape: [1, 8], ...format }),
  );
}

function add(): Graph {
  const model = new ModelBuilder();
  return model.graph(model.add(model.input([1, 64]), model.input([1, 64])));
}

function assemblyOf(graph: Graph, style: Style, instructionSet: InstructionSet, target: string) {
  const nodes = graph.nodes.map((node) =>
    node.op === 'add' ? exactAdd(node, style, 8) : roundOnce(node, style),
  );
  const options = { name: 'net', instructionSet, goal: 'speed', keepInputs: false } as const;
  const generated = generate({ ...graph, nodes }, options);
  return withScratch(async (folder) => {
    const args = [...stageModel(generated, folder), '-S', '-o', 'net.s'];
    const outcome = await runCompiler(findTarget(target), args, folder, {});
    assert.not(outcome.failure, outcome.output);
    return readFileSync(join(folder, 'net.s'), 'utf8').replace(WIDE_DOT_PRODUCT, '');
  });
}

for (const [instructionSet, target, rescaling] of BUILDS) {
  for (const [title, graph, pattern] of [
    ['filters, means, products and rescales', layers(), rescaling],
    ['adds', add(), ANY_MULTIPLY],
  ] as const) {
    test(`${instructionSet}: ${title} lose their multiplies with powers of two`, async () => {
      assert.match(await assemblyOf(graph, 'dyadic', instructionSet, target), pattern);
      const shifting = await assemblyOf(graph, 'pow2', instructionSet, target);
      assert.is(shifting.match(pattern)?.[0], undefined);
    });
  }
}

test.run();
