import type { Graph, Node } from '../ir/graph.js';
import { Links } from '../ir/links.js';
import { byteCount, channelCount, type Tensor } from '../ir/tensor.js';
import { largest, sum } from '../numbers.js';
import type { KernelCache } from '../program/kernel-cache.js';
import { dividesIntoRows, isGlobalAverage, rowBytes, rowsRead, rowsToDo } from '../program/rows.js';
import { planStream, type Stream } from '../program/stream.js';
import { viewStart } from '../program/views.js';
import { Lifetimes } from './lifetimes.js';

const MOST_LAYERS = 16;
/** Each band takes a row in a table in flash. */
const MOST_BANDS = 4096;
const BAND_HEIGHTS = [8, 4, 2, 1];
/** Rough cycles for one more call, and for copying a byte. Only their ratio matters. */
const CALL_COST = 400;
const BYTE_COST = 1;

/** One way to run the nodes from `first` up to `end`, with estimates to choose by. */
export interface Segment {
  readonly first: number;
  readonly end: number;
  /** Absent for a layer that runs whole. Planning again is cheaper than keeping every plan. */
  readonly planStream?: () => Stream;
  readonly peakBytes: number;
  /** The time that it adds to running each layer whole. */
  readonly cost: number;
}

function biggest(tensors: readonly Tensor[]): Tensor | undefined {
  return tensors.toSorted((a, b) => byteCount(b) - byteCount(a)).at(0);
}

/** How many bytes an output can share with an input that ends in the same stream. */
function sharedBytes(stream: Stream, input: Tensor, output: Tensor): number {
  if (output.shape.length !== 4 || !stream.nodes.some((node) => node.inputs.includes(input)))
    return 0;
  let firstNeeded = Infinity;
  let lead = 0;
  for (const { node, rows } of stream.bands.toReversed()) {
    if (node.inputs.includes(input)) {
      firstNeeded = Math.min(firstNeeded, rowsRead(node, rows).first * rowBytes(input));
    }
    if (node.output === output) lead = Math.max(lead, rows.end * rowBytes(output) - firstNeeded);
  }
  return Math.max(Math.min(byteCount(output) - lead, byteCount(input)), 0);
}

function streamCost({ nodes, bands, bufferRows }: Stream): number {
  const copies = bands.filter(
    ({ node, rows, keepFrom }) => bufferRows.has(node.output) && keepFrom < rows.first,
  );
  const copied = sum(
    copies.map(({ node, rows, keepFrom }) => (rows.first - keepFrom) * rowBytes(node.output)),
  );
  return (bands.length - nodes.length) * CALL_COST + copied * BYTE_COST;
}

/** Lists every layer by itself, and every run of neighbouring layers that can stream. */
export class SegmentFinder {
  private readonly nodes: readonly Node[];
  private readonly links: Links;
  private readonly lifetimes: Lifetimes;
  private readonly kernels: KernelCache;

  constructor(graph: Graph, kernels: KernelCache, keepInputs: boolean) {
    this.nodes = graph.nodes;
    this.links = new Links(graph);
    this.lifetimes = new Lifetimes(graph, keepInputs);
    this.kernels = kernels;
  }

  /** In order of their first node. */
  all(): Segment[] {
    return this.nodes.flatMap((_, first) => [this.whole(first), ...this.streamsFrom(first)]);
  }

  private whole(first: number): Segment {
    const node = this.nodes[first];
    const end = first + 1;
    const held = this.lifetimes.bytesHeldBefore(first);
    if (viewStart(node) !== undefined) return { first, end, peakBytes: held, cost: 0 };
    const { lead = Infinity, scratchBytes = 0 } =
      node.op === 'concat' || node.op === 'reshape' ? {} : this.kernels.kernelFor(node);
    const freed = largest(this.lifetimes.endingIn(first, end).map(byteCount));
    const shared = Math.max(Math.min(byteCount(node.output) - lead, freed), 0);
    return {
      first,
      end,
      peakBytes: held + byteCount(node.output) - shared + scratchBytes,
      cost: 0,
    };
  }

  private streamsFrom(first: number): Segment[] {
    const segments: Segment[] = [];
    if (!dividesIntoRows(this.nodes[first]) || isGlobalAverage(this.nodes[first])) return segments;
    for (let end = first + 2; end <= Math.min(first + MOST_LAYERS, this.nodes.length); end++) {
      const last = this.nodes[end - 1];
      if (!dividesIntoRows(last) && !isGlobalAverage(last)) break;
      const nodes = this.nodes.slice(first, end);
      const rows = nodes.map(rowsToDo);
      for (const height of BAND_HEIGHTS) {
        if (height >= largest(rows) || sum(rows) / height > MOST_BANDS) continue;
        const plan = (): Stream => planStream(nodes, height, this.links);
        const stream = plan();
        if (stream.bufferRows.size > 0)
          segments.push({ first, end, planStream: plan, ...this.estimate(first, end, stream) });
      }
      if (isGlobalAverage(last)) break;
    }
    return segments;
  }

  private estimate(
    first: number,
    end: number,
    stream: Stream,
  ): Pick<Segment, 'peakBytes' | 'cost'> {
    const { nodes, bufferRows } = stream;
    const outputs = nodes.map((node) => node.output).filter((tensor) => !bufferRows.has(tensor));
    const [input, output] = [biggest(this.lifetimes.endingIn(first, end)), biggest(outputs)];
    const scratch = nodes.map((node) =>
      isGlobalAverage(node)
        ? 4 * channelCount(node.output)
        : (this.kernels.kernelFor(node).scratchBytes ?? 0),
    );
    const peakBytes =
      this.lifetimes.bytesHeldBefore(first) +
      sum(outputs.map(byteCount)) -
      (input && output ? sharedBytes(stream, input, output) : 0) +
      sum([...bufferRows].map(([tensor, rows]) => rows * rowBytes(tensor))) +
      largest(scratch);
    return { peakBytes, cost: streamCost(stream) };
  }
}
