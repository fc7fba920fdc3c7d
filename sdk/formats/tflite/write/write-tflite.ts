import { invariant, within } from '../../../../codegen/errors.js';
import { describeLayer } from '../../../../codegen/ir/print.js';
import { type Tensor, type TensorData, TYPE_RANGES } from '../../../../codegen/ir/tensor.js';
import type { FloatNode } from '../../../float/graph.js';
import { formatSpanning, rangeOfValues } from '../../../quantize/formats.js';
import type { Plan } from '../../../quantize/plan.js';
import type { Format } from '../../build/node-builder.js';
import { writeBinary, writeUnary } from './elementwise.js';
import { Encoder } from './encode.js';
import { FileBuilder, fileFormat, noSpelling, type Operand, shaped } from './file-builder.js';
import { writeFilter } from './filters.js';
import { writePool, writeResize } from './images.js';
import { writeConcat, writeGather, writePad } from './movement.js';
import { writeMatmul, writeNormalize, writeReduce } from './reductions.js';
import { writeStrided } from './strided.js';

const CODES = TYPE_RANGES.int8;

function formatFor(values: TensorData): Format {
  return fileFormat(formatSpanning(rangeOfValues(values), 8));
}

/** Whether the operator compares or joins the codes of its inputs as they are. */
function needsOneFormat(node: FloatNode): boolean {
  if (node.op === 'binary') return node.kind === 'maximum' || node.kind === 'minimum';
  return node.op === 'concat';
}

class PlanWriter {
  private readonly file = new FileBuilder();
  private readonly computed = new Map<number, Operand>();
  private readonly plan: Plan;

  constructor(plan: Plan) {
    this.plan = plan;
  }

  write(): Uint8Array {
    const { file, computed } = this;
    const { inputs, nodes, outputs } = this.plan.graph;
    for (const { name, tensor } of inputs) {
      computed.set(tensor.id, file.addInput(name, shaped(this.formatOf(tensor), tensor.shape)));
    }
    for (const node of nodes) {
      within(describeLayer(node), () => {
        const { id, name, shape } = node.output;
        const format = this.formatOf(node.output);
        const result = file.convert(this.spell(node, format), format);
        file.name(result, name);
        computed.set(id, shaped(result, shape));
      });
    }
    for (const { name, tensor } of outputs) file.addOutput(name, this.operandOf(tensor));
    return new Encoder().encode([file.graph]);
  }

  private formatOf({ id }: Tensor): Format {
    const format = this.plan.activations.get(id);
    invariant(format, 'a plan has a format for every computed tensor');
    const isInt8 = format.lowest === CODES.lowest && format.highest === CODES.highest;
    if (format.type !== 'int8' || !isInt8) throw noSpelling('activations of other than 8 bits');
    return fileFormat(format);
  }

  /** In `format`, if that is given. */
  private operandOf({ id, shape, constant }: Tensor, format?: Format): Operand {
    if (constant) return this.file.reals(shaped(format ?? formatFor(constant), shape), constant);
    const operand = this.computed.get(id);
    invariant(operand, 'a tensor is computed before it is read');
    return format ? this.file.convert(operand, format) : operand;
  }

  /** The result may have another shape of the same size, and the format that TFLite dictates. */
  private spell(node: FloatNode, format: Format): Operand {
    const { file } = this;
    const reals = node.op === 'gather' ? node.inputs.slice(0, 1) : node.inputs;
    const inputs = reals.map((each) =>
      this.operandOf(each, needsOneFormat(node) ? format : undefined),
    );
    const [input] = inputs;
    switch (node.op) {
      case 'conv':
      case 'depthwise':
      case 'dense': {
        const filter = this.plan.filters.get(node.output.id);
        invariant(filter, 'a plan has the weights of every layer');
        return writeFilter(file, node, filter, input, format);
      }
      case 'binary':
        return writeBinary(file, node, inputs, format);
      case 'unary':
        return writeUnary(file, node, input, format);
      case 'reduce':
        return writeReduce(file, node, input, format);
      case 'softmax':
      case 'log_softmax':
      case 'l2_normalize':
        return writeNormalize(file, node, input);
      case 'matmul':
        return writeMatmul(file, node, inputs, format);
      case 'average_pool':
      case 'max_pool':
        return writePool(file, node, input);
      case 'resize_bilinear':
        return writeResize(file, node, input);
      case 'pad':
        return writePad(file, node, input);
      case 'reshape':
        return input;
      case 'strided':
        return writeStrided(file, node, input);
      case 'concat':
        return writeConcat(file, node, inputs);
      case 'gather':
        return writeGather(file, node, input);
    }
  }
}

/** A plan of plain int8, as a file with int8 inputs and outputs that TFLite Micro runs. */
export function writeTflite(plan: Plan): Uint8Array {
  return new PlanWriter(plan).write();
}
