// Compiles many cases as one model, runs it, and holds every byte to the reference executor.
import { messageOf } from '../../codegen/errors.js';
import { generate } from '../../codegen/generate.js';
import type { Generated, GenerateOptions } from '../../codegen/generated.js';
import type { Graph } from '../../codegen/ir/graph.js';
import { describeNode, describeWithWidths } from '../../codegen/ir/print.js';
import { byteCount, bytesOf, fromBytes, type TensorData } from '../../codegen/ir/tensor.js';
import { sum } from '../../codegen/numbers.js';
import { importTflite } from '../../sdk/formats/tflite/import.js';
import { type Evaluation, sequenceEvaluator } from '../../sdk/reference/executor.js';
import { buildRunner } from '../../targets/runner.js';
import type { Target } from '../../targets/target.js';
import {
  buildCases,
  type Case,
  type CaseModel,
  describeCase,
  rewriteCases,
} from '../support/cases.js';
import { describeDifference } from '../support/differences.js';
import { drawSamples, packSamples } from '../support/samples.js';
import { tokenGraph, tokenSamples } from '../support/token-cases.js';

export interface Setup {
  readonly target: Target;
  readonly options: Omit<GenerateOptions, 'name'>;
  readonly sanitize?: boolean;
  readonly compiler?: 'zig' | 'gcc';
  readonly flags?: string[];
  /** Changes the generated C before it is compiled. */
  readonly edit?: (source: string) => string;
}

/** A model with its samples and their expected results. Any number of setups can share it. */
export interface Trial extends CaseModel {
  readonly cases: readonly Case[];
  readonly seed: number;
  readonly graph: Graph;
  readonly samples: readonly TensorData[][];
  readonly expected: readonly Evaluation[];
}

const MOST_CASES_LISTED = 12;

export function prepareTrial(cases: readonly Case[], seed: number): Trial {
  const model = buildCases(cases);
  const graph = rewriteCases(importTflite(model.bytes), model);
  const samples = drawSamples(graph, seed);
  const expected = samples.map(sequenceEvaluator(graph));
  return { ...model, cases, seed, graph, samples, expected };
}

/** No .tflite holds a transformer's operators, so they are one case, with a name for each layer. */
export function prepareTokenTrial(seed: number, step: number, mostSamples?: number): Trial {
  const graph = tokenGraph(seed, step);
  const samples = tokenSamples(graph, seed).slice(0, mostSamples);
  const named = (name: string): Case => ({
    name,
    parameters: {},
    weightSeed: seed,
    build: () => [],
  });
  const caseOfLayer = graph.nodes.map((node) => named(`tokens/${describeWithWidths(node)}`));
  const layerOf = (tensor) => graph.nodes.findIndex(({ output }) => output === tensor);
  return {
    ...{ graph, samples, seed, caseOfLayer, cases: [named('tokens')], bytes: new Uint8Array() },
    caseOfOutput: graph.outputs.map(({ tensor }) => caseOfLayer[layerOf(tensor)]),
    expected: samples.map(sequenceEvaluator(graph)),
  };
}

async function execute(trial: Trial, setup: Setup, hooks: boolean) {
  const { target, sanitize, compiler, flags, edit = (source) => source } = setup;
  const pristine = generate(trial.graph, { name: 'sweep', ...setup.options });
  const generated = { ...pristine, source: edit(pristine.source) };
  const runner = await buildRunner(generated, target, { hooks, sanitize, compiler, flags });
  try {
    return { generated, result: await runner.run(packSamples(trial.samples)) };
  } finally {
    runner.close();
  }
}

function describeLayerOf(generated: Generated, layerIndex: number): string {
  const { node, kernel } = generated.layers[layerIndex];
  return `layer ${node.layer} (${describeNode(node)}, kernel ${kernel})`;
}

/** The first wrong output of each case that has one. */
function wrongOutputs(trial: Trial, result: Uint8Array): Map<Case, string> {
  const faults = new Map<Case, string>();
  let offset = 0;
  trial.expected.forEach(({ outputs }, sample) => {
    trial.graph.outputs.forEach(({ tensor }, port) => {
      const actual = fromBytes(tensor.type, result.subarray(offset, offset + byteCount(tensor)));
      offset += byteCount(tensor);
      const difference = describeDifference(actual, outputs[port], tensor.shape);
      const owner = trial.caseOfOutput[port];
      if (difference && !faults.has(owner)) {
        faults.set(owner, `sample ${sample}, output ${port}: ${difference}`);
      }
    });
  });
  if (offset !== result.length) throw new Error(`got ${result.length} bytes, not ${offset}`);
  return faults;
}

/** Runs again with the layer hook, to find each case's first wrong layer. */
async function wrongLayers(trial: Trial, setup: Setup): Promise<Map<Case, string>> {
  const { generated, result } = await execute(trial, setup, true);
  const faults = new Map<Case, string>();
  let offset = 0;
  const evaluate = sequenceEvaluator(generated.graph);
  trial.samples.forEach((inputs, sample) => {
    // The passes may have changed inner tensors, so these come from the graph after them.
    const { tensors } = evaluate(inputs);
    for (const { layerIndex, shown } of generated.calls) {
      const expected = shown && tensors.get(shown.tensor.id);
      if (!shown || !expected) continue;
      const actual = expected.slice();
      bytesOf(actual).set(result.subarray(offset, offset + shown.bytes), shown.start);
      offset += shown.bytes;
      const difference = describeDifference(actual, expected, shown.tensor.shape);
      const owner = trial.caseOfLayer[generated.layers[layerIndex].node.layer];
      if (difference && !faults.has(owner)) {
        faults.set(
          owner,
          `${describeLayerOf(generated, layerIndex)}, sample ${sample}: ${difference}`,
        );
      }
    }
    offset += sum(trial.graph.outputs.map(({ tensor }) => byteCount(tensor)));
  });
  return faults;
}

/** Halves a model that crashes or fails to compile, for as long as one half still does. */
async function narrowDown(trial: Trial, setup: Setup, error: unknown): Promise<string> {
  const { cases, seed } = trial;
  const middle = Math.floor(cases.length / 2);
  for (const half of middle > 0 ? [cases.slice(0, middle), cases.slice(middle)] : []) {
    const smaller = prepareTrial(half, seed);
    try {
      await execute(smaller, setup, false);
    } catch (halfError) {
      return narrowDown(smaller, setup, halfError);
    }
  }
  return [...cases.slice(0, MOST_CASES_LISTED).map(describeCase), messageOf(error)].join('\n');
}

function failure(trial: Trial, { target, options }: Setup, details: string): Error {
  return new Error(`${target.name}, seed ${trial.seed}, ${JSON.stringify(options)}\n${details}`);
}

/** Throws unless the C gives the reference's bytes. Returns the kernels that ran. */
export async function checkTrial(trial: Trial, setup: Setup): Promise<Set<string>> {
  const { generated, result } = await execute(trial, setup, false).catch(async (error) => {
    throw failure(trial, setup, await narrowDown(trial, setup, error));
  });
  const outputs = wrongOutputs(trial, result);
  if (outputs.size === 0) return new Set(generated.layers.map((layer) => layer.kernel));

  const layers = await wrongLayers(trial, setup);
  const lines = [...outputs].slice(0, MOST_CASES_LISTED).map(([wrong, output]) => {
    const elsewhere = `${output}\n  Each layer is right by itself: suspect a pass or the memory plan.`;
    return `${describeCase(wrong)}\n  ${layers.get(wrong) ?? elsewhere}`;
  });
  const heading = `${outputs.size} of ${trial.cases.length} cases differ from the reference:`;
  throw failure(trial, setup, [heading, ...lines].join('\n'));
}
