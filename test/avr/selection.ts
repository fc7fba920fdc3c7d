// Chooses the sweep's cases that fit an AVR, and packs them into as few models as fit.
import { generate } from '../../codegen/generate.js';
import type { Generated, Goal } from '../../codegen/generated.js';
import { type Graph, isFilterNode } from '../../codegen/ir/graph.js';
import { elementCount } from '../../codegen/ir/tensor.js';
import { sum } from '../../codegen/numbers.js';
import { importTflite } from '../../sdk/formats/tflite/import.js';
import { portBytes } from '../../targets/samples.js';
import { buildCases, type Case, rewriteCases } from '../support/cases.js';

/** What one model may use. The rest of the chip is left to parameters, the stack and the runner. */
const ROOM = { arenaBytes: 8000, constantBytes: 24_000, inputBytes: 4000, layers: 14 };
const RESOURCES = Object.keys(ROOM) as (keyof typeof ROOM)[];

/** Rescaling an element takes about as long as this many multiplications. */
const WORK_PER_ELEMENT = 30;

export interface Candidate {
  readonly case: Case;
  readonly needs: typeof ROOM;
  readonly work: number;
  /** Its operator, its kernels, their files, and the values of their template constants. */
  readonly features: readonly string[];
}

export function generateForAvr(graph: Graph, goal: Goal): Generated {
  return generate(graph, { name: 'sweep', instructionSet: 'portable', goal, keepInputs: false });
}

export function featuresOf({ source, layers }: Generated): string[] {
  const files = source.matchAll(/^\/\* ---- (\S+) ---- \*\/\n((?:#define \w+_\d+ .*\n)*)/gm);
  const variants = [...files].flatMap(([, file, defines]) => [
    file,
    ...[...defines.matchAll(/(\w+)_\d+ (.*)/g)].map(
      ([, name, value]) => `${file} ${name} ${value}`,
    ),
  ]);
  return [...layers.map(({ kernel }) => kernel), ...variants];
}

function fits(candidates: readonly Candidate[]): boolean {
  return RESOURCES.every((key) => sum(candidates.map(({ needs }) => needs[key])) <= ROOM[key]);
}

function measure(each: Case): Candidate {
  const model = buildCases([each]);
  const generated = generateForAvr(rewriteCases(importTflite(model.bytes), model), 'speed');
  const { arenaBytes, graph, layers } = generated;
  const work = graph.nodes.map((node) => {
    const products = isFilterNode(node) ? node.weights[0].length : 0;
    return elementCount(node.output) * (products + WORK_PER_ELEMENT);
  });
  const needs = {
    arenaBytes,
    constantBytes: sum(layers.map((layer) => layer.constantBytes)),
    inputBytes: portBytes(graph.inputs),
    layers: layers.length,
  };
  const [operator] = each.name.split('/');
  return { case: each, needs, work: sum(work), features: [operator, ...featuresOf(generated)] };
}

/** The cases that fit the chip, the quickest first. */
export function candidatesAmong(cases: readonly Case[]): Candidate[] {
  return cases
    .filter(({ name }) => !name.includes('/large'))
    .map(measure)
    .filter((candidate) => fits([candidate]))
    .sort((first, second) => first.work - second.work);
}

/** For each feature, the quickest case with it. Tiny ones are a last resort. */
export function coveringShare(candidates: readonly Candidate[]): Candidate[] {
  const seen = new Set<string>();
  const isTelling = (each: Candidate) =>
    each.work >= 24 * WORK_PER_ELEMENT && !each.case.isDegenerate;
  const ordered = [...candidates.filter(isTelling), ...candidates.filter((it) => !isTelling(it))];
  return ordered.filter(({ features }) => {
    const countBefore = seen.size;
    for (const feature of features) seen.add(feature);
    return seen.size > countBefore;
  });
}

export function packIntoModels(candidates: readonly Candidate[]): Case[][] {
  const models: Candidate[][] = [];
  for (const candidate of candidates) {
    const roomy = models.find((model) => fits([...model, candidate]));
    if (roomy) roomy.push(candidate);
    else models.push([candidate]);
  }
  return models.map((model) => model.map((candidate) => candidate.case));
}
