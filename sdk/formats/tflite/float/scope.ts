import { EdgeqError } from '../../../../codegen/errors.js';
import type { Tensor } from '../../../../codegen/ir/tensor.js';
import type { FloatBuilder } from '../../build/float-builder.js';
import type { FileTensor } from '../read.js';
import { damaged } from '../table.js';
import { describeTensor } from '../tensors.js';
import { storedValues } from './constants.js';

/** What all the subgraphs of one import share. */
export interface FloatShared {
  readonly nodes: FloatBuilder;
  readonly constants: Map<FileTensor, Tensor>;
  /** Imports a subgraph in place, and gives its outputs. */
  inline(subgraph: number, inputs: readonly Tensor[], from: FloatScope): Tensor[];
}

/** One pass through a subgraph of a float model. Its integers are all constants. */
export class FloatScope {
  readonly shared: FloatShared;
  /** How many subgraphs it lies within. */
  readonly depth: number;
  private readonly tensors = new Map<FileTensor, Tensor>();

  constructor(shared: FloatShared, depth = 0) {
    this.shared = shared;
    this.depth = depth;
  }

  define(file: FileTensor, tensor: Tensor): void {
    if (this.tensors.has(file)) throw damaged(`${describeTensor(file)} is written twice`);
    this.tensors.set(file, tensor);
  }

  isComputed(file: FileTensor): boolean {
    return this.tensors.has(file);
  }

  read(file: FileTensor): Tensor {
    const { constants, nodes } = this.shared;
    const known = this.tensors.get(file) ?? constants.get(file);
    if (known) return known;
    if (file.isVariable) {
      throw new EdgeqError(
        `${describeTensor(file)} is state that lasts between runs`,
        'Export the model with its state as inputs and outputs.',
      );
    }
    if (file.data.length === 0 && !file.shape.includes(0)) {
      throw damaged(`${describeTensor(file)} is read before anything computes it`);
    }
    const constant = nodes.constant(storedValues(file), file.shape);
    constants.set(file, constant);
    return constant;
  }
}
