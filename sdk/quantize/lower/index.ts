// Turns a plan into the integer graph. This is the last place that computes with scales.
import { within } from '../../../codegen/errors.js';
import type { Graph, Port } from '../../../codegen/ir/graph.js';
import type { Tensor } from '../../../codegen/ir/tensor.js';
import type { FloatNode, FloatPort, UnaryNode } from '../../float/graph.js';
import { unaryFunction } from '../../float/unary.js';
import { checkGraph } from '../../formats/eq/check-graph.js';
import { codeOf } from '../formats.js';
import type { Plan } from '../plan.js';
import type { RescaleKind } from '../settings.js';
import { lowerBinary } from './binary.js';
import { lowerFilter, lowerMatmul, readNarrow } from './filters.js';
import { codeRange, Lowering } from './lowering.js';
import { lowerNormalize, lowerReduce } from './reductions.js';

function lowerUnary(lowering: Lowering, node: UnaryNode): Tensor {
  const [input] = node.inputs;
  const to = lowering.destinationOf(node.output);
  if (node.kind === 'identity' && !node.staircase && lowering.formatOf(input).type === 'int16')
    return lowering.convert(lowering.read(input), to, node.range);
  return lowering.lookup(readNarrow(lowering, input), to, unaryFunction(node));
}

function lowerNode(lowering: Lowering, node: FloatNode): Tensor {
  const { nodes } = lowering;
  const { tensor: output, format } = lowering.destinationOf(node.output);
  const inputs = (): Tensor[] => node.inputs.map((input) => lowering.read(input, format));
  switch (node.op) {
    case 'conv':
    case 'depthwise':
    case 'dense':
      return lowerFilter(lowering, node);
    case 'matmul':
      return lowerMatmul(lowering, node);
    case 'binary':
      return lowerBinary(lowering, node);
    case 'unary':
      return lowerUnary(lowering, node);
    case 'reduce':
      return lowerReduce(lowering, node);
    case 'softmax':
    case 'log_softmax':
    case 'l2_normalize':
      return lowerNormalize(lowering, node);
    case 'average_pool':
    case 'max_pool':
      return nodes.add({ ...node, inputs: inputs(), output, range: codeRange(format, node.range) });
    case 'pad':
      return nodes.add({ ...node, inputs: inputs(), output, fill: codeOf(node.fill, format) });
    case 'gather':
      return nodes.add({
        ...node,
        inputs: [lowering.read(node.inputs[0]), node.inputs[1]],
        output,
      });
    case 'reshape':
    case 'strided':
    case 'concat':
    case 'resize_bilinear':
      return nodes.add({ ...node, inputs: inputs(), output });
  }
}

export function lower(plan: Plan, rescale: RescaleKind): Graph {
  const lowering = new Lowering(plan, rescale);
  const portOf = ({ name, tensor }: FloatPort): Port => ({
    name,
    tensor: lowering.read(tensor),
    declaredType: 'float32',
  });
  for (const { tensor } of plan.graph.inputs)
    lowering.define(tensor, lowering.destinationOf(tensor).tensor);
  for (const node of plan.graph.nodes) {
    lowering.nodes.layer = node.layer;
    const output = within(`layer ${node.layer} (${node.op})`, () => lowerNode(lowering, node));
    lowering.define(node.output, output);
  }
  const graph = {
    nodes: lowering.nodes.nodes,
    inputs: plan.graph.inputs.map(portOf),
    outputs: plan.graph.outputs.map(portOf),
    states: [],
  };
  checkGraph(graph);
  return graph;
}
