import { type Graph, isWindowNode, type Node } from '../ir/graph.js';
import { cacheUpdatedBy, decoderOf } from '../ir/sequences.js';
import { byteCount } from '../ir/tensor.js';
import { copyCall } from '../kernels/portable/copy.js';
import { indices } from '../numbers.js';
import { concatSteps } from './concat-steps.js';
import type { KernelCache } from './kernel-cache.js';
import { type Program, partOf, type Stage } from './program.js';
import { rollUp } from './roll-up.js';
import { initialSteps, withStateUpdates } from './state-steps.js';
import { Storage } from './storage.js';
import type { Stream } from './stream.js';
import { streamSteps } from './stream-steps.js';
import { findHomes, viewStart } from './views.js';

/** One call for the whole layer, or one for each image of a batch. */
function wholeLayer(node: Node, storage: Storage, kernels: KernelCache): Stage {
  const images = isWindowNode(node) ? node.output.shape[0] : 1;
  const bytes = byteCount(node.output) / images;
  const kernel = node.op === 'reshape' ? copyCall(bytes) : kernels.kernelFor(node);
  const cache = cacheUpdatedBy(node);
  if (cache) storage.share(node.output, cache, 0);
  const output = storage.allocate(node.output);
  return indices(images).map((image) => ({
    node,
    kernel,
    inputs: node.inputs.map((input) => {
      const inputBytes = byteCount(input) / images;
      return storage.operandOf(input, image * inputBytes, inputBytes);
    }),
    output: partOf(output, image * bytes, bytes),
    addsToOutput: cache && true,
    scratch: storage.scratchOf(kernel),
    shown: { tensor: node.output, start: image * bytes, bytes },
  }));
}

/** Turns the graph into kernel calls on regions of the arena. */
export function schedule(
  graph: Graph,
  streams: readonly Stream[],
  kernels: KernelCache,
  keepInputs: boolean,
): Program {
  const storage = new Storage(findHomes(graph));
  const inputs = graph.inputs.map((port) => storage.allocate(port.tensor));
  const states = graph.states.map((state) => storage.allocate(state.tensor));
  const body: Stage[] = [];
  const streamOf = new Map(streams.flatMap((stream) => stream.nodes.map((node) => [node, stream])));
  for (const node of graph.nodes) {
    const stream = streamOf.get(node);
    const start = viewStart(node);
    if (stream) {
      if (node === stream.nodes[0]) body.push(streamSteps(stream, storage, kernels));
    } else if (start !== undefined) {
      storage.share(node.output, node.inputs[0], start);
    } else if (node.op === 'concat') {
      for (const step of concatSteps(node, storage)) body.push([step]);
    } else {
      body.push(wholeLayer(node, storage, kernels));
    }
  }
  const { stages, outputs } = withStateUpdates(graph, body, storage);
  // It is 0 between runs, unless there is a new text to encode.
  const length = decoderOf(graph)?.source?.length;
  const lasting = length ? [storage.sliceOf(length.tensor)] : [];
  return {
    initialisation: initialSteps(graph, storage),
    stages: rollUp(stages),
    states,
    inputs,
    outputs,
    kept: [...(keepInputs ? inputs : lasting), ...outputs, ...states],
  };
}
