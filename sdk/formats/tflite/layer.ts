import { EdgeqError } from '../../../codegen/errors.js';
import {
  type ElementType,
  elementCount,
  type Tensor,
  type TensorData,
} from '../../../codegen/ir/tensor.js';
import type { NewNode, NodeBuilder } from '../build/node-builder.js';
import { signedFormat } from '../build/signedness.js';
import { BaseLayer } from './base-layer.js';
import type { FileOperator, FileTensor } from './read.js';
import type { Scope } from './scope.js';
import { damaged } from './table.js';
import {
  CONVERT_TO_INT8,
  checkType,
  describeTensor,
  graphTypeOf,
  isScaled,
  toGraphTensor,
} from './tensors.js';
import type { FloatValue, Value } from './values.js';

/** Where int8 is allowed and uint8 is not, a uint8 tensor is taken as its int8 twin. */
function usesTwin(tensor: FileTensor, allowed: readonly ElementType[]): boolean {
  return tensor.type === 'uint8' && allowed.includes('int8') && !allowed.includes('uint8');
}

/** One operator of an integer model. */
export class Layer extends BaseLayer {
  readonly scope: Scope;
  readonly nodes: NodeBuilder;
  /** The float that `moved` last gave the codes of. */
  private movedFloat?: FloatValue;

  constructor(operator: FileOperator, scope: Scope) {
    super(operator);
    this.scope = scope;
    this.nodes = scope.shared.nodes;
  }

  value(position: number): Value {
    return this.scope.read(this.fileInput(position));
  }

  input(position: number, allowed: readonly ElementType[] = ['int8']): Tensor {
    const file = this.fileInput(position);
    const isTwin = usesTwin(file, allowed);
    const type = checkType(file, isTwin ? ['uint8'] : allowed);
    const value = this.value(position);
    if (value.kind !== 'integer' || value.tensor.type !== type)
      throw damaged(`${describeTensor(file)} changes type`);
    if (elementCount(value.tensor) === 0) throw damaged(`${describeTensor(file)} is empty`);
    if (
      type !== 'int32' &&
      file.type !== 'bool' &&
      !isScaled(file) &&
      this.operator.name !== 'CAST'
    ) {
      throw new EdgeqError(`${describeTensor(file)} has no scale`, CONVERT_TO_INT8);
    }
    return isTwin ? this.scope.shared.twins.signedOf(value.tensor) : value.tensor;
  }

  /** An input of any type that is only to be rearranged. For a float, these are its codes. */
  moved(position: number): Tensor {
    const value = this.value(position);
    if (value.kind === 'variable') throw damaged(`its input ${position} is a variable`);
    if (value.kind === 'float')
      this.movedFloat = value.tensor.constant && this.movedFloat ? this.movedFloat : value;
    const isTwin = value.kind === 'integer' && this.fileInput(position).type === 'uint8';
    return isTwin ? this.scope.shared.twins.signedOf(value.tensor) : value.tensor;
  }

  knownIntegers(position: number): TensorData | undefined {
    const value = this.value(position);
    return value.kind === 'integer' ? value.tensor.constant : undefined;
  }

  /** The output holds the input's codes unchanged, but may state another zero point. */
  zeroCode(input: Tensor): number {
    const value = this.value(0);
    if (value.kind === 'float' && value.apply)
      throw new EdgeqError('it pads a float that has been computed on', CONVERT_TO_INT8);
    const isStated = isScaled(this.fileOutput()) && value.kind === 'integer';
    return (isStated ? this.output([input.type]) : input).quantization.zeroPoint;
  }

  /** The tensor for a node to write. It becomes the layer's output with `emit` or `finish`. */
  output(allowed: readonly ElementType[] = ['int8']): Tensor {
    const file = this.fileOutput();
    const tensor = usesTwin(file, allowed)
      ? this.nodes.temporary(signedFormat(toGraphTensor(file, ['uint8'], file.index)), file.shape)
      : toGraphTensor(file, allowed, this.scope.idFor(file));
    return file.isDynamic ? this.nodes.leaveOpen(tensor) : tensor;
  }

  emit(node: NewNode): void {
    this.finish(this.nodes.add(node));
  }

  /** Makes `result` an output of the layer, with the name and quantization that the file gives it. */
  finish(result: Tensor, position = 0): void {
    const file = this.fileOutput(position);
    const shape = this.outputShape(result, position);
    const id = this.scope.idFor(file);
    if (file.type === 'float32' && (this.movedFloat || result.type === 'float32')) {
      const tensor = this.nodes.rename(result, {
        id,
        name: file.name,
        shape,
        type: result.type,
        quantization: result.quantization,
      });
      this.scope.define(file, { ...this.movedFloat, kind: 'float', tensor });
      return;
    }
    const isTwin = file.type === 'uint8' && result.type === 'int8';
    const type = checkType(file, [isTwin ? 'uint8' : result.type]);
    const stated = toGraphTensor({ ...file, shape }, [type], id, {
      mayBeEmpty: true,
      mayBeUnscaled: true,
    });
    const identity =
      isScaled(file) || isTwin ? stated : { ...stated, quantization: result.quantization };
    const isFinished = result.id === id && graphTypeOf(file) === result.type;
    const { twins } = this.scope.shared;
    const tensor = isFinished
      ? result
      : isTwin
        ? twins.unsignedOf(result, identity)
        : this.nodes.rename(result, identity);
    this.scope.define(file, { kind: 'integer', tensor });
  }
}
