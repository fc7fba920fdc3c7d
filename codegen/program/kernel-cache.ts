import type { GenerateOptions } from '../generated.js';
import { isWindowNode, type Node } from '../ir/graph.js';
import type { Tensor } from '../ir/tensor.js';
import { type ChosenKernel, chooseKernel } from '../kernels/catalogue.js';

function firstImage(node: Node): Node {
  if (!isWindowNode(node)) return node;
  const one = (tensor: Tensor): Tensor => ({ ...tensor, shape: tensor.shape.with(0, 1) });
  return { ...node, inputs: node.inputs.map(one), output: one(node.output) };
}

/** Packing weights is slow, and the planner asks for the same parts of a layer many times. */
export class KernelCache {
  private readonly options: Pick<GenerateOptions, 'goal' | 'instructionSet'>;
  private readonly kernels = new Map<object, Map<string, ChosenKernel>>();

  constructor(options: Pick<GenerateOptions, 'goal' | 'instructionSet'>) {
    this.options = options;
  }

  /** The kernel for `part`, which is `node` cut down to one image or to some rows. */
  kernelFor(node: Node, part: Node = firstImage(node)): ChosenKernel {
    const padding = isWindowNode(part) ? part.window.y.padBefore : 0;
    const key = [...part.inputs.map(({ shape }) => shape), part.output.shape, padding].join(' ');
    // The time steps of a recurrent layer are separate nodes with one and the same filter.
    const owner = node.op === 'dense' && node.sharesWeights ? node.requantize : node;
    const byGeometry = this.kernels.get(owner) ?? new Map<string, ChosenKernel>();
    this.kernels.set(owner, byGeometry);
    const kernel = byGeometry.get(key) ?? chooseKernel(part, this.options);
    byGeometry.set(key, kernel);
    return kernel;
  }
}
