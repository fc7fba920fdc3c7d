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
import { gather as gatherSample } from '../../reference/gather.js';
import type { Batch } from './batch.js';
import { copyView, walk } from './views.js';

export function strided(node: StridedNode, { workspace, count, inputs, output }: Batch): void {
  const strides = [elementCount(node.inputs[0]), ...node.strides];
  const source = { values: inputs[0], start: node.start, strides };
  copyView(workspace.kernels, [count, ...node.sizes], source, output);
}

export function pad(node: PadNode, { workspace, count, inputs, output }: Batch): void {
  const { kernels } = workspace;
  copyView(kernels, [output.length], { values: Float32Array.of(node.fill), strides: [0] }, output);
  const sizes = [count, ...node.inputs[0].shape];
  const strides = stridesOf([count, ...node.output.shape]);
  const start = sum(node.before.map((places, axis) => places * strides[axis + 1]));
  walk(kernels, {
    operation: 'copy',
    sizes,
    first: { values: inputs[0], strides: stridesOf(sizes) },
    output: { values: output, start, strides },
  });
}

export function concat(node: ConcatNode, { workspace, count, inputs, output }: Batch): void {
  const blocks = count * product(node.output.shape.slice(0, node.axis));
  let start = 0;
  for (const values of inputs) {
    const length = values.length / blocks;
    walk(workspace.kernels, {
      operation: 'copy',
      sizes: [blocks, length],
      first: { values, strides: [length, 1] },
      output: { values: output, start, strides: [output.length / blocks, 1] },
    });
    start += length;
  }
}

export function gather(node: GatherNode, { count, inputs: [data], output }: Batch): void {
  const indices = node.inputs[1].constant;
  invariant(indices, "a float gather's indices are constant");
  const sampleOf = (values: Float32Array, sample: number): Float32Array => {
    const length = values.length / count;
    return values.subarray(sample * length, (sample + 1) * length);
  };
  for (let sample = 0; sample < count; sample++) {
    gatherSample(node, [sampleOf(data, sample), indices], sampleOf(output, sample));
  }
}

function mix(low: number, high: number, weight: number): number {
  return low + ((high - low) * weight) / BLEND_ONE;
}

export function resizeBilinear(node: ResizeBilinearNode, { inputs: [input], output }: Batch): void {
  const [, height, width, channels] = node.inputs[0].shape;
  const rowLength = width * channels;
  let written = 0;
  for (let image = 0; image < input.length; image += height * rowLength) {
    for (const row of node.rows) {
      const [upper, lower] = [image + row.low * rowLength, image + row.high * rowLength];
      for (const { low, high, weight } of node.columns) {
        for (let channel = 0; channel < channels; channel++) {
          const left = low * channels + channel;
          const right = high * channels + channel;
          const top = mix(input[upper + left], input[upper + right], weight);
          const bottom = mix(input[lower + left], input[lower + right], weight);
          output[written++] = mix(top, bottom, row.weight);
        }
      }
    }
  }
}
