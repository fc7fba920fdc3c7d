import { Links } from '../../../codegen/ir/links.js';
import type { Shape, Tensor } from '../../../codegen/ir/tensor.js';
import { largest } from '../../../codegen/numbers.js';
import { type FloatFilterNode, type FloatGraph, type FloatNode, isFloatFilter } from '../graph.js';

/**
 * Looks at a node and at what leads to it. Where it knows better, it adds nodes and gives the tensor
 * that replaces the node's output. The nodes that it saw stay for as long as anything reads them.
 */
export type Rule = (node: FloatNode, editor: Editor) => Tensor | undefined;

/** Bounds how far back a rule looks. */
const LONGEST_CHAIN = 16;

/** One sweep over a graph. A rule always sees the graph as it was before the sweep. */
export class Editor {
  readonly links: Links<FloatNode>;
  private readonly graph: FloatGraph;
  private readonly nodes: FloatNode[] = [];
  private readonly replacements = new Map<Tensor, Tensor>();
  private readonly weightUses = new Map<Float32Array, number>();
  private nextId: number;

  constructor(graph: FloatGraph) {
    this.graph = graph;
    this.links = new Links(graph);
    const tensors = graph.nodes.flatMap(({ inputs, output }) => [...inputs, output]);
    const ports = graph.inputs.map(({ tensor }) => tensor);
    this.nextId = largest([...ports, ...tensors].map(({ id }) => id)) + 1;
    for (const { weights } of graph.nodes.filter(isFloatFilter)) {
      this.weightUses.set(weights, (this.weightUses.get(weights) ?? 0) + 1);
    }
  }

  /** The node's output is only a model for the new tensor that this gives. */
  add(node: FloatNode): Tensor {
    const output = { ...node.output, id: this.nextId++ };
    this.keep({ ...node, output });
    return output;
  }

  /** Adds the nodes again, one after another, with `input` in place of what the first read. */
  replay(chain: readonly FloatNode[], input: Tensor): Tensor {
    return chain.reduce((tensor, node) => this.add({ ...node, inputs: [tensor] }), input);
  }

  /** It is a scalar if all the values are the same. */
  constant(values: ArrayLike<number>, shape: Shape): Tensor {
    const all = Float32Array.from(values);
    const isScalar = all.every((value) => value === all[0]);
    return {
      id: this.nextId++,
      name: '',
      type: 'float32',
      quantization: { scale: 1, zeroPoint: 0 },
      shape: isScalar ? [] : shape,
      constant: isScalar ? all.slice(0, 1) : all,
    };
  }

  /** The node that computes `tensor`, if only one node needs it. */
  soleSource(tensor: Tensor): FloatNode | undefined {
    return this.links.hasOneUse(tensor) ? this.links.producerOf(tensor) : undefined;
  }

  /** The accepted nodes that lead to `tensor` and to nothing else, in order, and what they read. */
  chainTo(
    tensor: Tensor,
    accepts: (node: FloatNode) => boolean,
  ): { start: Tensor; chain: FloatNode[] } {
    const chain: FloatNode[] = [];
    let start = tensor;
    while (chain.length < LONGEST_CHAIN) {
      const node = this.soleSource(start);
      if (!node || !accepts(node)) break;
      chain.unshift(node);
      start = computedInput(node);
    }
    return { start, chain };
  }

  /** Changing such weights would store them once for each step of an unrolled layer. */
  sharesWeights({ weights }: FloatFilterNode): boolean {
    return (this.weightUses.get(weights) ?? 0) > 1;
  }

  sweep(rule: Rule): FloatGraph | undefined {
    for (const node of this.graph.nodes) {
      const replacement = rule(node, this);
      if (replacement) this.replacements.set(node.output, this.current(replacement));
      else this.keep(node);
    }
    if (this.replacements.size === 0) return undefined;
    const outputs = this.graph.outputs.map((port) => ({
      ...port,
      tensor: this.current(port.tensor),
    }));
    return { ...this.graph, nodes: this.nodes, outputs };
  }

  private current(tensor: Tensor): Tensor {
    return this.replacements.get(tensor) ?? tensor;
  }

  private keep(node: FloatNode): void {
    this.nodes.push({ ...node, inputs: node.inputs.map((input) => this.current(input)) });
  }
}

/** For a node with one input that is no constant. */
export function computedInput({ inputs }: FloatNode): Tensor {
  return inputs.find(({ constant }) => !constant) ?? inputs[0];
}

/** Gives undefined if the rule finds nothing to do. */
export function rewrite(graph: FloatGraph, rule: Rule): FloatGraph | undefined {
  return new Editor(graph).sweep(rule);
}
