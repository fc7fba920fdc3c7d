// Tensors that must share a format, because the operators between them work on raw codes.
import type { Tensor } from '../../codegen/ir/tensor.js';
import { type FloatGraph, type FloatNode, isFloatFilter, isMovement } from '../float/graph.js';

export interface FormatGroup {
  readonly tensors: Tensor[];
  /** The tensors whose values are new, not moved from another of the group. */
  readonly sources: Tensor[];
  /** The nodes that compute the sources. An input of the model has none. */
  readonly producers: FloatNode[];
  /** The nodes that compute other groups from this one. */
  readonly readers: FloatNode[];
  /** Values that padding and constants bring in. */
  readonly extras: number[];
  readonly isInput: boolean;
  readonly isOutput: boolean;
}

export function keepsFormat(node: FloatNode): boolean {
  if (node.op === 'binary') return node.kind === 'maximum' || node.kind === 'minimum';
  if (node.op === 'reduce') return node.kind === 'max' || node.kind === 'min';
  return isMovement(node) || ['max_pool', 'average_pool', 'resize_bilinear'].includes(node.op);
}

export function computedInputs(node: FloatNode): Tensor[] {
  return node.inputs.filter(({ constant }) => !constant);
}

function extrasOf(node: FloatNode): number[] {
  if (node.op === 'pad') return Number.isFinite(node.fill) ? [node.fill] : [];
  if (node.op !== 'concat') return [];
  return node.inputs.flatMap(({ constant }) => [...(constant ?? [])]);
}

/** Gives a function from a tensor to the id that stands for all those tied to it. */
function tieTensors(graph: FloatGraph): (tensor: Tensor) => number {
  const parents = new Map<number, number>();
  const rootOf = ({ id }: Tensor): number => {
    let root = id;
    for (let parent = parents.get(root); parent !== undefined; parent = parents.get(root))
      root = parent;
    if (root !== id) parents.set(id, root);
    return root;
  };
  const tie = (earlier: Tensor, later: Tensor): void => {
    if (rootOf(earlier) !== rootOf(later)) parents.set(rootOf(later), rootOf(earlier));
  };
  const firstUses = new Map<Float32Array, FloatNode>();
  for (const node of graph.nodes) {
    if (keepsFormat(node)) for (const input of computedInputs(node)) tie(input, node.output);
    if (!isFloatFilter(node)) continue;
    // The steps of an unrolled layer keep one copy of its weights only if their scales agree.
    const first = firstUses.get(node.weights) ?? node;
    firstUses.set(node.weights, first);
    if (!first.inputs[0].constant && !node.inputs[0].constant) tie(first.inputs[0], node.inputs[0]);
    tie(first.output, node.output);
  }
  return rootOf;
}

/** In the order in which the graph first computes them. */
export function findGroups(graph: FloatGraph): FormatGroup[] {
  const rootOf = tieTensors(graph);
  const [inputs, outputs] = [graph.inputs, graph.outputs].map(
    (ports) => new Set(ports.map(({ tensor }) => rootOf(tensor))),
  );
  const groups = new Map<number, FormatGroup>();
  const groupOf = (tensor: Tensor): FormatGroup => {
    const root = rootOf(tensor);
    const group = groups.get(root) ?? {
      ...{ tensors: [], sources: [], producers: [], readers: [], extras: [] },
      isInput: inputs.has(root),
      isOutput: outputs.has(root),
    };
    groups.set(root, group);
    return group;
  };
  for (const { tensor } of graph.inputs) {
    groupOf(tensor).tensors.push(tensor);
    groupOf(tensor).sources.push(tensor);
  }
  for (const node of graph.nodes) {
    const group = groupOf(node.output);
    group.tensors.push(node.output);
    for (const value of extrasOf(node)) group.extras.push(value);
    if (keepsFormat(node)) continue;
    group.sources.push(node.output);
    group.producers.push(node);
    for (const input of computedInputs(node)) groupOf(input).readers.push(node);
  }
  return [...groups.values()];
}

/** Scores decide by their largest values, so clipping them makes ties. */
export function holdsScores(group: FormatGroup): boolean {
  return group.isOutput || group.readers.some(({ op }) => op === 'softmax' || op === 'log_softmax');
}
