import { generate } from '../../codegen/generate.js';
import { GOALS, INSTRUCTION_SETS } from '../../codegen/generated.js';
import { type Graph, isWindowNode, sourcesOf } from '../../codegen/ir/graph.js';
import { multiplyAccumulates } from '../../codegen/ir/print.js';
import { elementCount } from '../../codegen/ir/tensor.js';
import { sum } from '../../codegen/numbers.js';
import type { FloatGraph } from '../../sdk/float/graph.js';
import { floatMultiplyAccumulates } from '../../sdk/float/print.js';
import { importFloatGraph } from '../../sdk/formats/import-float.js';
import { EdgeqError, loadModel } from '../../sdk/index.js';
import { openFloatEngine } from '../../sdk/native/float-engine.js';
import { evaluate } from '../../sdk/reference/executor.js';
import { seededSamples } from '../../sdk/seeded-samples.js';
import type { Dice } from '../support/dice.js';

const MOST_OPERATIONS = 100_000;
const MOST_NODES = 40;

export type Outcome = 'refused' | 'imported' | 'ran';

function isSmall(graph: Graph): boolean {
  const operations = graph.nodes.map((node) => {
    const taps = isWindowNode(node) ? node.window.y.size * node.window.x.size : 1;
    return multiplyAccumulates(node) + taps * elementCount(node.output);
  });
  const total = sum([...operations, ...sourcesOf(graph).map(elementCount)]);
  return total <= MOST_OPERATIONS && graph.nodes.length <= MOST_NODES;
}

/** The native kernels trust the shapes that an importer has checked. */
async function runFloat(graph: FloatGraph): Promise<Outcome> {
  const sizes = graph.inputs.map(({ tensor }) => elementCount(tensor));
  const operations = graph.nodes.map((node) => {
    const taps = 'window' in node ? node.window.y.size * node.window.x.size : 1;
    return floatMultiplyAccumulates(node) + taps * elementCount(node.output);
  });
  if (sum([...sizes, ...operations]) > MOST_OPERATIONS) return 'imported';
  const samples = sizes.map((size) => new Float32Array(size).fill(1));
  (await openFloatEngine({ threads: 1 })).run(graph, samples);
  return 'ran';
}

/** Throws anything but a refusal that is fit to print. */
export async function exercise(bytes: Uint8Array, dice: Dice): Promise<Outcome> {
  try {
    const float = await importFloatGraph(bytes);
    if (float) return await runFloat(float);
    const { graph, inputs } = await loadModel(bytes);
    if (!isSmall(graph)) return 'imported';
    const instructionSet = dice.pick(INSTRUCTION_SETS);
    const options = { name: 'fuzz', instructionSet, goal: dice.pick(GOALS), keepInputs: false };
    const { source, header } = generate(graph, options);
    const nonsense = /[{,(] ?-?(NaN|Infinity|undefined)\b|\*\/ -?(NaN|Infinity|undefined|\d+\.\d)/;
    if (nonsense.test(source) || nonsense.test(header))
      throw new Error('the C holds a non-integer');
    evaluate(graph, seededSamples(inputs, 0).next().value);
    return 'ran';
  } catch (error) {
    if (!(error instanceof EdgeqError)) throw error;
    if (/^[ -~\n]{20,4000}$/.test(`${error.message}\n${error.hint}`)) return 'refused';
    throw new Error(
      `a refusal is not short, plain text: ${JSON.stringify(error.message.slice(0, 200))}`,
    );
  }
}
