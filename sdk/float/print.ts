import { describeNode, describeShape, inertText } from '../../codegen/ir/print.js';
import { channelCount, elementCount, type Tensor } from '../../codegen/ir/tensor.js';
import { depthOf, type FloatGraph, type FloatNode, isFloatFilter } from './graph.js';

export function floatMultiplyAccumulates(node: FloatNode): number {
  if (node.op === 'matmul') return elementCount(node.output) * channelCount(node.inputs[0]);
  return isFloatFilter(node) ? elementCount(node.output) * depthOf(node) : 0;
}

function describeRange(node: FloatNode): string {
  if (!('range' in node)) return '';
  const { lowest, highest } = node.range;
  return lowest === -Infinity && highest === Infinity ? '' : ` in [${lowest}, ${highest}]`;
}

export function printFloatGraph(graph: FloatGraph): string {
  const label = (tensor: Tensor): string => (tensor.constant ? 'constant' : `%${tensor.id}`);
  const lines = [
    ...graph.inputs.map(({ tensor }) => `input ${label(tensor)}: ${describeShape(tensor.shape)}`),
    ...graph.nodes.map((node) => {
      const operands = node.inputs.map(label).join(' ');
      const work = `layer ${node.layer} ${describeNode(node)}${describeRange(node)}`;
      return `${label(node.output)} = ${operands} | ${work} | ${inertText(node.output.name)}`;
    }),
    ...graph.outputs.map(({ tensor }) => `output ${label(tensor)}`),
  ];
  return lines.join('\n');
}
