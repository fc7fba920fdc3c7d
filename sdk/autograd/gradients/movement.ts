import { invariant } from '../../../codegen/errors.js';
import type {
  ConcatNode,
  GatherNode,
  PadNode,
  ResizeBilinearNode,
  StridedNode,
} from '../../../codegen/ir/graph.js';
import { BLEND_ONE } from '../../../codegen/ir/nodes/images.js';
import { elementCount, stridesOf } from '../../../codegen/ir/tensor.js';
import { product, sum } from '../../../codegen/numbers.js';
import { copyView, walk } from '../../float/run/views.js';
import { gather as gatherSample } from '../../reference/gather.js';
import type { Pass } from './pass.js';
import { scatterAdd } from './sums.js';

/** True if each axis steps past all that the finer ones reach. */
function readsNothingTwice({ sizes, strides }: StridedNode): boolean {
  const axes = sizes
    .map((size, axis) => ({ size, step: Math.abs(strides[axis]) }))
    .filter(({ size }) => size > 1)
    .sort((first, second) => first.step - second.step);
  let reach = 0;
  for (const { size, step } of axes) {
    if (step <= reach) return false;
    reach += (size - 1) * step;
  }
  return true;
}

export function strided(
  node: StridedNode,
  { recorder, count, inputs, gradient }: Pass,
): Float32Array {
  const values = recorder.temporary(inputs[0].length).fill(0);
  const sizes = [count, ...node.sizes];
  const strides = [elementCount(node.inputs[0]), ...node.strides];
  const output = { values, start: node.start, strides };
  if (readsNothingTwice(node)) {
    const first = { values: gradient, strides: stridesOf(sizes) };
    walk(recorder.kernels, { operation: 'copy', sizes, first, output });
  } else {
    scatterAdd(gradient, sizes, output);
  }
  return values;
}

export function pad(node: PadNode, { recorder, count, inputs, gradient }: Pass): Float32Array {
  const strides = stridesOf([count, ...node.output.shape]);
  const start = sum(node.before.map((places, axis) => places * strides[axis + 1]));
  const result = recorder.temporary(inputs[0].length);
  const inside = { values: gradient, start, strides };
  copyView(recorder.kernels, [count, ...node.inputs[0].shape], inside, result);
  return result;
}

export function concat(node: ConcatNode, pass: Pass, side: number): Float32Array {
  const { recorder, count, inputs, gradient } = pass;
  const blocks = count * product(node.output.shape.slice(0, node.axis));
  const start = sum(inputs.slice(0, side).map(({ length }) => length / blocks));
  const result = recorder.temporary(inputs[side].length);
  const part = { values: gradient, start, strides: [gradient.length / blocks, 1] };
  copyView(recorder.kernels, [blocks, result.length / blocks], part, result);
  return result;
}

export function gather(
  node: GatherNode,
  { recorder, count, inputs, gradient }: Pass,
): Float32Array {
  const indices = node.inputs[1].constant;
  invariant(indices, "a float gather's indices are constant");
  // Gathering the blocks' own numbers shows where each block of the output came from.
  const { inner } = node;
  const blocks = elementCount(node.inputs[0]) / inner;
  const sources = new Int32Array(elementCount(node.output) / inner);
  const numbers = new Int32Array(blocks).map((_, block) => block);
  gatherSample({ ...node, inner: 1 }, [numbers, indices], sources);
  const result = recorder.temporary(inputs[0].length).fill(0);
  let read = 0;
  for (let sample = 0; sample < count; sample++) {
    for (const source of sources) {
      const start = (sample * blocks + source) * inner;
      for (let at = start; at < start + inner; at++) result[at] += gradient[read++];
    }
  }
  return result;
}

export function resizeBilinear(node: ResizeBilinearNode, pass: Pass): Float32Array {
  const { recorder, inputs, gradient } = pass;
  const [, height, width, channels] = node.inputs[0].shape;
  const result = recorder.temporary(inputs[0].length).fill(0);
  let read = 0;

  function addPixel(row: number, column: number, share: number): void {
    const start = (row * width + column) * channels;
    for (let at = 0; at < channels; at++) result[start + at] += gradient[read + at] * share;
  }

  for (let top = 0; read < gradient.length; top += height) {
    for (const row of node.rows) {
      for (const column of node.columns) {
        const [down, right] = [row.weight / BLEND_ONE, column.weight / BLEND_ONE];
        addPixel(top + row.low, column.low, (1 - down) * (1 - right));
        addPixel(top + row.low, column.high, (1 - down) * right);
        addPixel(top + row.high, column.low, down * (1 - right));
        addPixel(top + row.high, column.high, down * right);
        read += channels;
      }
    }
  }
  return result;
}
