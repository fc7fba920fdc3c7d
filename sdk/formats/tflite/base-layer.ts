import { EdgeqError } from '../../../codegen/errors.js';
import { describeShape } from '../../../codegen/ir/print.js';
import {
  elementCount,
  type Shape,
  sameShape,
  type Tensor,
  type TensorData,
} from '../../../codegen/ir/tensor.js';
import type { MovementBuilder } from '../build/movement.js';
import { checkLimit } from '../limits.js';
import type { FileOperator, FileTensor } from './read.js';
import { OPTION_TAGS, type OptionsName } from './schema.js';
import { damaged, type Table } from './table.js';
import { describeTensor } from './tensors.js';

/** One operator of the file. Importers that need no more than this serve integers and floats alike. */
export abstract class BaseLayer {
  readonly operator: FileOperator;
  abstract readonly nodes: MovementBuilder;

  constructor(operator: FileOperator) {
    this.operator = operator;
  }

  /** An input of any type that is only to be rearranged. */
  abstract moved(position: number): Tensor;

  /** An input's values, if they are integers that do not depend on the model's input. */
  abstract knownIntegers(position: number): TensorData | undefined;

  /** What stands for a real zero where the layer pads its first input. */
  abstract zeroCode(input: Tensor): number;

  /** Makes `result` an output of the layer. */
  abstract finish(result: Tensor, position?: number): void;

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

  /** The numbers of an input that must be known now, such as a shape or an axis. */
  numbers(position: number): number[] {
    const known = this.knownIntegers(position);
    if (!known) {
      throw new EdgeqError(
        `${describeTensor(this.fileInput(position))} must be a constant, but depends on the model's input`,
        'Export the model with its shapes fixed.',
      );
    }
    checkLimit('numbers in a list of sizes or axes', known.length);
    return Array.from(known);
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

  /** The file's shape for an output, unless it was left open. */
  protected outputShape(result: Tensor, position: number): Shape {
    const file = this.fileOutput(position);
    const shape = sameShape(result.shape, file.shape) || file.isDynamic ? result.shape : file.shape;
    if (elementCount({ shape }) !== elementCount(result)) {
      throw damaged(
        `its output is ${describeShape(file.shape)}, but its inputs give ${describeShape(result.shape)}`,
      );
    }
    return shape;
  }
}
