import type { Node } from '../ir/graph.js';
import { byteCount, channelCount, type Tensor } from '../ir/tensor.js';
import { copyCall, fillCall } from '../kernels/portable/copy.js';
import { addPixelsCall, finishAverageCall } from '../kernels/portable/running-sums.js';
import type { KernelCache } from './kernel-cache.js';
import { newSlice, type Slice, type Stage, type Step } from './program.js';
import { RowBuffer } from './row-buffer.js';
import { bandOf, isGlobalAverage, type Rows, rowBytes, rowsRead, rowsToDo } from './rows.js';
import type { Storage } from './storage.js';
import type { Band, Stream } from './stream.js';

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
  const buffers = new Map<Tensor, RowBuffer>();
  const sums = new Map<Node, Slice>();
  for (const node of stream.nodes) {
    const rows = stream.bufferRows.get(node.output);
    if (isGlobalAverage(node)) sums.set(node, newSlice(4 * channelCount(node.inputs[0])));
    else if (rows === undefined) storage.allocate(node.output);
    else
      buffers.set(node.output, new RowBuffer(node.output, newSlice(rows * rowBytes(node.output))));
  }
  const sliceOf = (tensor: Tensor, rows: Rows): Slice =>
    (buffers.get(tensor) ?? new RowBuffer(tensor, storage.sliceOf(tensor))).sliceOf(rows);

  return stream.bands.flatMap(({ node, rows, keepFrom }: Band): Step[] => {
    const read = rowsRead(node, rows);
    const runningSums = sums.get(node);
    if (runningSums)
      return averagingSteps(node, rows, sliceOf(node.inputs[0], read), runningSums, storage);

    const move = buffers.get(node.output)?.makeRoom(rows, keepFrom);
    const kernel = kernels.kernelFor(node, bandOf(node, rows));
    const output = sliceOf(node.output, rows);
    const step: Step = {
      node,
      kernel,
      inputs: node.inputs.map((input) =>
        input.constant ? storage.operandOf(input) : sliceOf(input, read),
      ),
      output,
      scratch: storage.scratchOf(kernel),
      shown: {
        tensor: node.output,
        start: rows.first * rowBytes(node.output),
        bytes: output.bytes,
      },
    };
    if (!move) return [step];
    return [{ node, kernel: copyCall(move.to.bytes), inputs: [move.from], output: move.to }, step];
  });
}
