import {
  type ConcatNode,
  isContiguous,
  type StridedNode,
} from '../../../codegen/ir/nodes/movement.js';
import { concatShape } from '../../../codegen/ir/shapes.js';
import { elementCount, type Tensor } from '../../../codegen/ir/tensor.js';
import type { FloatNode } from '../graph.js';
import type { Editor } from './rewrite.js';

/** The parts that the slice takes, if it takes only whole ones. */
function partsTaken(slice: StridedNode, join: ConcatNode): Tensor[] | undefined {
  const areUnbroken = join.output.shape.slice(0, join.axis).every((size) => size === 1);
  if (!areUnbroken || !isContiguous(slice)) return undefined;
  const starts = [0];
  for (const part of join.inputs) starts.push(starts[starts.length - 1] + elementCount(part));
  const first = starts.indexOf(slice.start);
  const end = starts.indexOf(slice.start + elementCount(slice.output));
  return first === -1 || end === -1 ? undefined : join.inputs.slice(first, end);
}

function skipJoin(node: StridedNode, editor: Editor): Tensor | undefined {
  const join = editor.links.producerOf(node.inputs[0]);
  if (join?.op !== 'concat') return undefined;
  const inputs = partsTaken(node, join);
  if (!inputs || inputs.every(({ constant }) => constant)) return undefined;
  const output = { ...node.output, shape: concatShape({ inputs, axis: join.axis }) };
  const taken = inputs.length === 1 ? inputs[0] : editor.add({ ...join, inputs, output });
  return editor.add({ op: 'reshape', layer: node.layer, inputs: [taken], output: node.output });
}

function flatten(node: ConcatNode, editor: Editor): Tensor | undefined {
  const isUnique = new Set(node.inputs).size === node.inputs.length;
  const inputs = node.inputs.flatMap((part) => {
    const inner = editor.soleSource(part);
    return isUnique && inner?.op === 'concat' && inner.axis === node.axis ? inner.inputs : [part];
  });
  return inputs.length > node.inputs.length ? editor.add({ ...node, inputs }) : undefined;
}

/** An unrolled loop cuts and joins its list of results at every turn. One join is enough. */
export function collapseJoins(node: FloatNode, editor: Editor): Tensor | undefined {
  if (node.op === 'strided') return skipJoin(node, editor);
  return node.op === 'concat' ? flatten(node, editor) : undefined;
}
