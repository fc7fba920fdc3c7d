import type { Graph, Node } from '../../codegen/ir/graph.js';
import { Dice } from './dice.js';
import { ModelBuilder, type Value } from './model-builder.js';

/** TFLite Micro, or where that lacks an operator or type, LiteRT's reference kernels. */
export type Oracle = 'micro' | 'litert';

/** A branch with inputs and outputs of its own, so that many can share one model. */
export interface Branch {
  /** Everything that was drawn for it. Failures print this. */
  readonly parameters: object;
  /** Set where the outputs are meant to sit on a few codes. */
  readonly isDegenerate?: boolean;
  /** What the peer suite compares it with, if not TFLite Micro. */
  readonly oracle?: Oracle;
  /** How many steps the oracle may be off. docs/arithmetic.md gives the reason for each. */
  readonly tolerance?: number;
  build(model: ModelBuilder): Value[];
  /** Changes the imported nodes, in order, into some that a .tflite cannot hold. */
  rewriter?(dice: Dice): (node: Node) => Node;
}

export interface Family {
  /** Such as `conv/3x3`. */
  readonly name: string;
  /** How many cases a round has. */
  readonly count: number;
  /** TFLite Micro cannot run these, so the peer suite leaves them out. */
  readonly isBeyondMicro?: boolean;
  draw(dice: Dice): Branch;
}

export interface Case extends Branch {
  /** Such as `conv/3x3#7`. With the seed, it identifies the case. */
  readonly name: string;
  readonly weightSeed: number;
}

export interface CaseModel {
  readonly bytes: Uint8Array;
  /** The case that each of the file's operators belongs to. */
  readonly caseOfLayer: readonly Case[];
  readonly caseOfOutput: readonly Case[];
}

function hashOf(text: string): number {
  return [...text].reduce((hash, letter) => Math.imul(hash, 31) + letter.charCodeAt(0), 0);
}

/** A family's cases depend on the seed alone, not on which other families are drawn. */
export function drawCases(families: readonly Family[], seed: number): Case[] {
  return families.flatMap((family) => {
    const dice = new Dice(hashOf(`${seed} ${family.name}`));
    return Array.from({ length: family.count }, (_, index) => ({
      ...family.draw(dice),
      name: `${family.name}#${index}`,
      weightSeed: dice.nextWord(),
    }));
  });
}

export function describeCase({ name, parameters }: Case): string {
  return `${name} ${JSON.stringify(parameters).replaceAll('"', '')}`;
}

/** One model that holds all the cases side by side. */
export function buildCases(cases: readonly Case[]): CaseModel {
  const model = new ModelBuilder();
  const outputs: Value[] = [];
  const caseOfLayer: Case[] = [];
  const caseOfOutput: Case[] = [];
  for (const each of cases) {
    model.dice = new Dice(each.weightSeed);
    outputs.push(...each.build(model));
    while (caseOfLayer.length < model.layerCount) caseOfLayer.push(each);
    while (caseOfOutput.length < outputs.length) caseOfOutput.push(each);
  }
  return { bytes: model.bytes(...outputs), caseOfLayer, caseOfOutput };
}

/** The model's graph, once each case has rewritten its own nodes. */
export function rewriteCases(graph: Graph, { caseOfLayer }: CaseModel): Graph {
  const rewriters = new Map(
    [...new Set(caseOfLayer)].map((each) => [each, each.rewriter?.(new Dice(each.weightSeed))]),
  );
  const nodes = graph.nodes.map((node) => rewriters.get(caseOfLayer[node.layer])?.(node) ?? node);
  return { ...graph, nodes };
}
