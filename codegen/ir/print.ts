import { type Graph, isFilterNode, type Node } from './graph.js';
import type { NodeBase } from './nodes/base.js';
import { attentionSizes, isTokenNode } from './nodes/tokens.js';
import { channelCount, elementCount, type Shape, type Tensor } from './tensor.js';
import { bitsFor, gridThrough, levelsOf } from './weight-grid.js';
import type { Window } from './window.js';

const LONGEST_NAME = 60;
const MOST_AXES_SHOWN = 16;

/** A node of an integer graph or of a float one. */
interface Described extends NodeBase {
  readonly op: string;
  readonly kind?: string;
  readonly window?: Window;
  readonly groups?: number;
}

/** Text from a model file, made harmless in a terminal and inside a C comment. */
export function inertText(text: string): string {
  const plain = text.slice(0, LONGEST_NAME).replace(/[^\w .,:;/()[\]+=-]/g, '_');
  return text.length > LONGEST_NAME ? `${plain}...` : plain;
}

export function describeShape(shape: Shape): string {
  if (shape.length > MOST_AXES_SHOWN) return `a shape of ${shape.length} axes`;
  return shape.length === 0 ? 'scalar' : shape.join('x');
}

export function describeLayer(node: Described): string {
  return `layer ${node.layer} (${node.op})`;
}

/** Such as `conv 3x3 stride 2x2`. */
export function describeOperator(node: Described): string {
  const { op, kind } = node;
  if (kind) return isTokenNode({ op }) ? `${op} ${kind}` : kind;
  if (!node.window) return node.op;
  const { y, x } = node.window;
  const parts = [node.op, `${y.size}x${x.size}`];
  if (y.stride > 1 || x.stride > 1) parts.push(`stride ${y.stride}x${x.stride}`);
  if (y.dilation > 1 || x.dilation > 1) parts.push(`dilation ${y.dilation}x${x.dilation}`);
  if (node.groups && node.groups > 1) parts.push(`groups ${node.groups}`);
  return parts.join(' ');
}

/** Such as `conv 3x3: 1x8x8x1 -> 1x8x8x16`. */
export function describeNode(node: Described): string {
  const inputs = node.inputs.map((input) => describeShape(input.shape)).join(', ');
  return `${describeOperator(node)}: ${inputs} -> ${describeShape(node.output.shape)}`;
}

/** Such as `2 to 5-bit weights`, for a filter that asks for packing. */
function describeWidths(node: Node): string | undefined {
  if ('matrix' in node) {
    const { bits, groups } = node.matrix;
    return `${bits}-bit weights${groups ? ` in groups of ${groups.size}` : ''}`;
  }
  if (!isFilterNode(node) || node.weightBits === undefined) return undefined;
  const { weightBits } = node;
  const varied = node.weights.map(levelsOf).filter((levels) => levels.length > 1);
  const widths = new Set(
    varied.map((levels) => {
      const { bits } = gridThrough(levels);
      const fitsTable = bitsFor(levels.length) <= weightBits;
      return bits > weightBits && fitsTable ? weightBits : bits;
    }),
  );
  if (widths.size === 0) return undefined;
  const [narrowest, widest] = [Math.min(...widths), Math.max(...widths)];
  return `${narrowest < widest ? `${narrowest} to ` : ''}${widest}-bit weights`;
}

/** Such as `dense: 1x64 -> 1x32, 4-bit weights`. */
export function describeWithWidths(node: Node): string {
  const widths = describeWidths(node);
  return widths ? `${describeNode(node)}, ${widths}` : describeNode(node);
}

export function multiplyAccumulates(node: Node): number {
  if (node.op === 'project') return elementCount(node.output) * channelCount(node.inputs[1]);
  if (node.op === 'attend') return 2 * elementCount(node.output) * attentionSizes(node).context;
  if (node.op === 'matmul') return elementCount(node.output) * channelCount(node.inputs[0]);
  return 'weights' in node ? elementCount(node.output) * node.weights[0].length : 0;
}

export function printGraph(graph: Graph): string {
  const label = (tensor: Tensor): string => `%${tensor.id}`;
  const lines = [
    ...graph.inputs.map(({ tensor }) => `input ${label(tensor)}: ${describeShape(tensor.shape)}`),
    ...graph.states.map(({ tensor, next }) => `state ${label(tensor)}, then ${label(next)}`),
    ...graph.nodes.map((node) => {
      const operands = node.inputs.map(label).join(' ');
      return `${label(node.output)} = ${operands} | layer ${node.layer} ${describeWithWidths(node)}`;
    }),
    ...graph.outputs.map(({ tensor }) => `output ${label(tensor)}`),
  ];
  return lines.join('\n');
}
