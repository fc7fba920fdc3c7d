import { EdgeqError } from '../../../codegen/errors.js';
import { describeShape } from '../../../codegen/ir/print.js';
import {
  type ElementType,
  elementCount,
  sameShape,
  type Tensor,
} from '../../../codegen/ir/tensor.js';
import type { NewNode, NodeBuilder } from '../build/node-builder.js';
import { signedFormat } from '../build/signedness.js';
import { checkLimit } from '../limits.js';
import type { FileOperator, FileTensor } from './read.js';
import { OPTION_TAGS, type OptionsName } from './schema.js';
import type { Scope } from './scope.js';
import { damaged, type Table } from './table.js';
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

/** One operator of the file, as the function that imports it sees it. */
export class Layer {
  readonly operator: FileOperator;
  readonly scope: Scope;
  readonly nodes: NodeBuilder;
  /** The float that `moved` last gave the codes of. */
  private movedFloat?: FloatValue;

  constructor(operator: FileOperator, scope: Scope) {
    this.operator = operator;
    this.scope = scope;
    this.nodes = scope.shared.nodes;
  }

  fileInput(position: number): FileTensor {
    const tensor = this.operator.inputs[position];
    if (!tensor) throw damaged(`its input ${position} is missing`);
    return tensor;
  }

  fileOutput(position = 0): FileTensor {
    const tensor = this.operator.outputs.at(position);
    if (!tensor) throw damaged(`it has ${this.operator.outputs.length} outputs`);
    return tensor;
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

  /** The numbers of an input that must be known now, such as a shape or an axis. */
  numbers(position: number): number[] {
    const value = this.value(position);
    if (value.kind === 'integer' && value.tensor.constant) {
      checkLimit('numbers in a list of sizes or axes', value.tensor.constant.length);
      return Array.from(value.tensor.constant);
    }
    throw new EdgeqError(
      `${describeTensor(this.fileInput(position))} must be a constant, but depends on the model's input`,
      'Export the model with its shapes fixed.',
    );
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
    const shape = sameShape(result.shape, file.shape) || file.isDynamic ? result.shape : file.shape;
    if (elementCount({ shape }) !== elementCount(result)) {
      throw damaged(
        `its output is ${describeShape(file.shape)}, but its inputs give ${describeShape(result.shape)}`,
      );
    }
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

  optionalOptions<T extends OptionsName>(name: T): Table<T> | undefined {
    const { record } = this.operator;
    if (record.byte('builtin_options_type') !== OPTION_TAGS[name]) return undefined;
    return record.table('builtin_options', name);
  }

  options<T extends OptionsName>(name: T): Table<T> {
    const options = this.optionalOptions(name);
    if (!options) throw damaged(`its ${name} are missing`);
    return options;
  }
}
