import type { GenerateOptions } from '../generated.js';
import { isWindowNode, type Node } from '../ir/graph.js';
import { type ChosenKernel, chooseKernel } from '../kernels/catalogue.js';

/** Packing weights is slow, and the planner asks for the same parts of a layer many times. */
export class KernelCache {
  private readonly options: Pick<GenerateOptions, 'goal' | 'instructionSet'>;
  private readonly kernels = new Map<Node, Map<string, ChosenKernel>>();

  constructor(options: Pick<GenerateOptions, 'goal' | 'instructionSet'>) {
    this.options = options;
  }

  /** The kernel for `part`, which is `node` cut down to one image or to some rows. */
  kernelFor(node: Node, part: Node = node): ChosenKernel {
    const padding = isWindowNode(part) ? part.window.y.padBefore : 0;
    const key = [part.inputs[0].shape, part.output.shape, padding].join(' ');
    const byGeometry = this.kernels.get(node) ?? new Map<string, ChosenKernel>();
    this.kernels.set(node, byGeometry);
    const kernel = byGeometry.get(key) ?? chooseKernel(part, this.options);
    byGeometry.set(key, kernel);
    return kernel;
  }
}
