import { EdgeqError } from '../../../codegen/errors.js';
import type { Graph, Node, Port } from '../../../codegen/ir/graph.js';
import type { ElementType, Tensor } from '../../../codegen/ir/tensor.js';
import type { FileGraph, FileTensor } from './read.js';
import { damaged } from './table.js';
import { checkShape, checkType, constantData, describeTensor, toGraphTensor } from './tensors.js';

export const INTEGER_TYPES: readonly ElementType[] = ['int8', 'uint8', 'int16', 'int32'];

/** A float tensor never enters the graph. It is a model input, or stands for some codes. */
export type FloatSource = { readonly input: FileTensor } | { readonly codes: Tensor };

/** Collects nodes, and remembers what each of the file's tensors has become. */
export class GraphBuilder {
  private readonly file: FileGraph;
  private readonly nodes: Node[] = [];
  private readonly integers = new Map<FileTensor, Tensor>();
  private readonly floats = new Map<FileTensor, FloatSource>();
  /** For each float input, the codes that the generated C takes in its place. */
  private readonly inputCodes = new Map<FileTensor, Tensor>();

  constructor(file: FileGraph) {
    this.file = file;
    for (const input of file.inputs) {
      if (input.type === 'float32') this.defineFloat(input, { input });
      else this.define(input, toGraphTensor(input, INTEGER_TYPES));
    }
  }

  private checkUndefined(tensor: FileTensor): void {
    if (this.integers.has(tensor) || this.floats.has(tensor)) {
      throw damaged(`${describeTensor(tensor)} is written twice`);
    }
  }

  define(tensor: FileTensor, value: Tensor): void {
    this.checkUndefined(tensor);
    this.integers.set(tensor, value);
  }

  defineFloat(tensor: FileTensor, source: FloatSource): void {
    checkType(tensor, ['float32']);
    checkShape(tensor);
    this.checkUndefined(tensor);
    this.floats.set(tensor, source);
  }

  add(node: Node): void {
    this.nodes.push(node);
  }

  integer(tensor: FileTensor, allowed: readonly ElementType[]): Tensor {
    const type = checkType(tensor, allowed);
    const known = this.integers.get(tensor);
    if (known) return known;
    if (tensor.data.length === 0) {
      throw damaged(`${describeTensor(tensor)} is read before anything computes it`);
    }
    const constant = { ...toGraphTensor(tensor, allowed), constant: constantData(tensor, type) };
    this.integers.set(tensor, constant);
    return constant;
  }

  float(tensor: FileTensor): FloatSource {
    const source = this.floats.get(tensor);
    if (source) return source;
    throw new EdgeqError(
      `${describeTensor(tensor)} is a float that is neither an input nor dequantized`,
      'Convert the model with full-integer quantization.',
    );
  }

  /** The codes that replace a float input. `format` is that of a QUANTIZE that reads it. */
  quantizedInput(input: FileTensor, format: Tensor): Tensor {
    const codes = this.inputCodes.get(input) ?? { ...format, id: input.index, shape: input.shape };
    const [mine, theirs] = [codes.quantization, format.quantization];
    if (
      codes.type !== format.type ||
      mine.scale !== theirs.scale ||
      mine.zeroPoint !== theirs.zeroPoint
    ) {
      throw new EdgeqError(
        `the float input, ${describeTensor(input)}, is quantized in two different ways`,
        'Convert the model with inference_input_type set to int8.',
      );
    }
    this.inputCodes.set(input, codes);
    return codes;
  }

  private inputPort(input: FileTensor): Port {
    const tensor = this.integers.get(input) ?? this.inputCodes.get(input);
    if (!tensor) {
      throw new EdgeqError(
        `the float input, ${describeTensor(input)}, is never quantized`,
        'Remove that input, or convert the model with inference_input_type set to int8.',
      );
    }
    const declaredType = input.type === 'float32' ? 'float32' : tensor.type;
    return { name: input.name, tensor, declaredType };
  }

  private outputPort(output: FileTensor): Port {
    const source = this.floats.get(output);
    const tensor = source && 'codes' in source ? source.codes : this.integers.get(output);
    if (!tensor || tensor.constant) {
      throw new EdgeqError(
        `the output, ${describeTensor(output)}, is not computed by any integer layer`,
        'Export the model without that output.',
      );
    }
    return { name: output.name, tensor, declaredType: source ? 'float32' : tensor.type };
  }

  finish(): Graph {
    const { inputs, outputs } = this.file;
    if (inputs.length === 0 || outputs.length === 0) throw damaged('it lacks inputs or outputs');
    return {
      nodes: this.nodes,
      inputs: inputs.map((input) => this.inputPort(input)),
      outputs: outputs.map((output) => this.outputPort(output)),
    };
  }
}
