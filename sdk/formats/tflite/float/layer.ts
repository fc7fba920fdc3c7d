import { EdgeqError } from '../../../../codegen/errors.js';
import type { Shape, Tensor, TensorData } from '../../../../codegen/ir/tensor.js';
import type { FloatBuilder } from '../../build/float-builder.js';
import { inconsistent, reshape } from '../../build/movement.js';
import { BaseLayer } from '../base-layer.js';
import type { FileOperator } from '../read.js';
import { describeTensor } from '../tensors.js';
import { CONVERT_TO_FLOAT } from './constants.js';
import type { FloatScope } from './scope.js';

export interface Weights {
  readonly values: Float32Array;
  readonly shape: Shape;
}

/** One operator of a float model. */
export class FloatLayer extends BaseLayer {
  readonly scope: FloatScope;
  readonly nodes: FloatBuilder;

  constructor(operator: FileOperator, scope: FloatScope) {
    super(operator);
    this.scope = scope;
    this.nodes = scope.shared.nodes;
  }

  moved(position: number): Tensor {
    return this.scope.read(this.fileInput(position));
  }

  /** All its inputs, of which there must be one at least. */
  parts(): Tensor[] {
    const count = Math.max(this.operator.inputs.length, 1);
    return Array.from({ length: count }, (_, position) => this.moved(position));
  }

  knownIntegers(position: number): TensorData | undefined {
    const { type, constant } = this.moved(position);
    return type === 'int32' ? constant : undefined;
  }

  zeroCode(): number {
    return 0;
  }

  /** Weights that are stored as codes come as the values that they stand for. */
  input(position: number): Tensor {
    const file = this.fileInput(position);
    const tensor = this.moved(position);
    // Early converters marked signed weights as uint8, so such codes could mean either.
    if (tensor.type === 'float32' && file.type !== 'uint8') return tensor;
    throw new EdgeqError(
      `${describeTensor(file)} is ${file.type} where a float is needed`,
      CONVERT_TO_FLOAT,
    );
  }

  weights(position: number, rank: number): Weights {
    const { constant, shape } = this.input(position);
    if (!(constant instanceof Float32Array)) {
      throw new EdgeqError(
        `${describeTensor(this.fileInput(position))} must be a constant, but depends on the model's input`,
        'Export the model with its weights frozen.',
      );
    }
    if (shape.length !== rank || constant.length === 0)
      throw inconsistent(`its input ${position} has the wrong shape`);
    return { values: constant, shape };
  }

  /** Zeros, if it is left out. */
  bias(position: number, channels: number): Float32Array {
    if (!this.operator.inputs[position]) return new Float32Array(channels);
    const { values } = this.weights(position, this.moved(position).shape.length);
    if (values.length !== channels)
      throw inconsistent(`it has ${values.length} biases for ${channels} filters`);
    return values;
  }

  finish(result: Tensor, position = 0): void {
    const file = this.fileOutput(position);
    if (!result.constant && file.type !== 'float32') {
      throw new EdgeqError(
        `it gives ${file.type} values that depend on the model's input`,
        CONVERT_TO_FLOAT,
      );
    }
    const tensor = reshape(this.nodes, result, this.outputShape(result, position));
    // A subgraph's tensors can exist many times, and are named after the layer that calls it.
    if (this.scope.depth === 0) this.nodes.name(tensor, file.name);
    this.scope.define(file, tensor);
  }
}

export type FloatImporters = Readonly<Record<string, (layer: FloatLayer) => void>>;
