import type { ElementType, Tensor } from '../../../codegen/ir/tensor.js';
import type { GraphBuilder } from './graph-builder.js';
import type { FileOperator, FileTensor } from './read.js';
import { OPTION_TAGS, type OptionsName } from './schema.js';
import { damaged, type Table } from './table.js';
import { toGraphTensor } from './tensors.js';

/** One operator of the file, as the function that imports it sees it. */
export class Layer {
  readonly operator: FileOperator;
  readonly graph: GraphBuilder;

  constructor(operator: FileOperator, graph: GraphBuilder) {
    if (operator.outputs.length !== 1) throw damaged(`it has ${operator.outputs.length} outputs`);
    this.operator = operator;
    this.graph = graph;
  }

  get index(): number {
    return this.operator.layer;
  }

  get fileOutput(): FileTensor {
    return this.operator.outputs[0];
  }

  fileInput(position: number): FileTensor {
    const tensor = this.operator.inputs[position];
    if (!tensor) throw damaged(`its input ${position} is missing`);
    return tensor;
  }

  input(position: number, allowed: readonly ElementType[] = ['int8']): Tensor {
    return this.graph.integer(this.fileInput(position), allowed);
  }

  /** Declares the output. Ask for the inputs first, so that a layer cannot read its own result. */
  output(allowed: readonly ElementType[] = ['int8']): Tensor {
    const tensor = toGraphTensor(this.fileOutput, allowed);
    this.graph.define(this.fileOutput, tensor);
    return tensor;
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
