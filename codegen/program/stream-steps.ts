import type { Node } from '../ir/graph.js';
import { byteCount, channelCount } from '../ir/tensor.js';
import { fillCall } from '../kernels/portable/copy.js';
import { addPixelsCall, finishAverageCall } from '../kernels/portable/running-sums.js';
import type { KernelCache } from './kernel-cache.js';
import { newSlice, type Slice, type Stage, type Step } from './program.js';
import { bandOf, isGlobalAverage, type Rows, rowBytes, rowsRead, rowsToDo } from './rows.js';
import type { Storage } from './storage.js';
import type { Band, Stream } from './stream.js';
import { StreamBuffers } from './stream-buffers.js';

/** The steps that add some rows into a global average's sums, and that start and finish them. */
function averagingSteps(
  node: Node,
  rows: Rows,
  input: Slice,
  sums: Slice,
  storage: Storage,
): Step[] {
  const channels = channelCount(node.inputs[0]);
  const steps: Step[] = [];
  if (rows.first === 0)
    steps.push({ node, kernel: fillCall(sums.bytes, 0), inputs: [], output: sums });
  const kernel = addPixelsCall(input.bytes / channels, channels);
  steps.push({ node, kernel, inputs: [input, sums], output: sums });
  if (rows.end === rowsToDo(node)) {
    const output = storage.allocate(node.output);
    const shown = { tensor: node.output, start: 0, bytes: byteCount(node.output) };
    steps.push({ node, kernel: finishAverageCall(node), inputs: [sums], output, shown });
  }
  return steps;
}

export function streamSteps(stream: Stream, storage: Storage, kernels: KernelCache): Stage {
  const buffers = new StreamBuffers(stream, storage);
  const sums = new Map<Node, Slice>();
  for (const node of stream.nodes.filter(isGlobalAverage)) {
    sums.set(node, newSlice(4 * channelCount(node.inputs[0])));
  }

  const computingSteps = ({ node, rows, keepFrom }: Band): Step[] => {
    const read = rowsRead(node, rows);
    const runningSums = sums.get(node);
    if (runningSums)
      return averagingSteps(
        node,
        rows,
        buffers.sliceOf(node.inputs[0], read),
        runningSums,
        storage,
      );

    const moves = buffers.makeRoom(node, node.output, rows, keepFrom);
    const kernel = kernels.kernelFor(node, bandOf(node, rows));
    const output = buffers.sliceOf(node.output, rows);
    const step: Step = {
      node,
      kernel,
      inputs: node.inputs.map((input) =>
        input.constant ? storage.operandOf(input) : buffers.sliceOf(input, read),
      ),
      output,
      scratch: storage.scratchOf(kernel),
      shown: {
        tensor: node.output,
        start: rows.first * rowBytes(node.output),
        bytes: output.bytes,
      },
    };
    return [...moves, step, ...buffers.repack('pack', node, node.output, rows)];
  };

  return stream.bands.flatMap((band) => [
    ...band.unpacks.flatMap(({ tensor, rows, keepFrom }) => [
      ...buffers.makeRoom(band.node, tensor, rows, keepFrom),
      ...buffers.repack('unpack', band.node, tensor, rows),
    ]),
    ...computingSteps(band),
  ]);
}
