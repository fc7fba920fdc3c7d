import { type Graph, isFilterNode, type Node } from '../ir/graph.js';
import { Links } from '../ir/links.js';
import { byteCount, channelCount, type Tensor } from '../ir/tensor.js';
import { largest, sum } from '../numbers.js';
import type { KernelCache } from '../program/kernel-cache.js';
import { MOST_BANDS, type Packing, storedAs, storedBytes } from '../program/packing.js';
import { dividesIntoRows, isGlobalAverage, rowBytes, rowsRead, rowsToDo } from '../program/rows.js';
import { planStream, type Stream } from '../program/stream.js';
import { viewStart } from '../program/views.js';
import { Lifetimes } from './lifetimes.js';

const MOST_LAYERS = 16;
const BAND_HEIGHTS = [8, 4, 2, 1];
/** Rough cycles for one more call, to copy a byte and to pack a code. Only their ratios matter. */
const CALL_COST = 400;
const BYTE_COST = 1;
const REPACKING_COST = 4;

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
  const [from, to] = [input, output].map((tensor) => storedAs(tensor, stream.packing));
  let firstNeeded = Infinity;
  let lead = 0;
  for (const { node, rows } of stream.bands.toReversed()) {
    if (node.inputs.includes(input)) {
      firstNeeded = Math.min(firstNeeded, rowsRead(node, rows).first * rowBytes(from));
    }
    if (node.output === output) lead = Math.max(lead, rows.end * rowBytes(to) - firstNeeded);
  }
  return Math.max(Math.min(byteCount(to) - lead, byteCount(from)), 0);
}

function streamCost({ nodes, bands, bufferRows, packing }: Stream): number {
  const copies = bands.filter(
    ({ node, rows, keepFrom }) => bufferRows.has(node.output) && keepFrom < rows.first,
  );
  const copied = sum(
    copies.map(({ node, rows, keepFrom }) => (rows.first - keepFrom) * rowBytes(node.output)),
  );
  const repacked = sum([...packing.keys()].map(byteCount));
  return (bands.length - nodes.length) * CALL_COST + copied * BYTE_COST + repacked * REPACKING_COST;
}

/**
 * Lists every layer by itself, and every run of neighbouring layers that can stream. A layer that
 * reads or writes a packed tensor streams even by itself.
 */
export class SegmentFinder {
  private readonly nodes: readonly Node[];
  private readonly links: Links;
  private readonly lifetimes: Lifetimes;
  private readonly kernels: KernelCache;
  private readonly packing: Packing;

  constructor(graph: Graph, kernels: KernelCache, keepInputs: boolean, packing: Packing) {
    this.nodes = graph.nodes;
    this.links = new Links(graph);
    this.lifetimes = new Lifetimes(graph, keepInputs, packing);
    this.packing = packing;
    this.kernels = kernels;
  }

  /** In order of their first node. */
  all(): Segment[] {
    return this.nodes.flatMap((node, first) => [
      ...(this.repacks(node) ? [] : [this.whole(first)]),
      ...this.streamsFrom(first),
    ]);
  }

  private repacks({ inputs, output }: Node): boolean {
    return [...inputs, output].some((tensor) => this.packing.has(tensor));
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
    const head = this.nodes[first];
    const fewest = this.repacks(head) ? 1 : 2;
    if (fewest > 1 && (!dividesIntoRows(head) || isGlobalAverage(head))) return segments;
    for (let end = first + fewest; end <= Math.min(first + MOST_LAYERS, this.nodes.length); end++) {
      const last = this.nodes[end - 1];
      if (!dividesIntoRows(last) && !isGlobalAverage(last)) break;
      const nodes = this.nodes.slice(first, end);
      const rows = nodes.map(rowsToDo);
      for (const height of BAND_HEIGHTS) {
        const isOneBand = height >= largest(rows) && !(nodes.length === 1 && height === 1);
        if (isOneBand || sum(rows) / height > MOST_BANDS) continue;
        const plan = (): Stream => planStream(nodes, height, this.links, this.packing);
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
    const { nodes, bufferRows, packing } = stream;
    const outputs = nodes
      .map((node) => node.output)
      .filter((tensor) => packing.has(tensor) || !bufferRows.has(tensor));
    const [input, output] = [biggest(this.lifetimes.endingIn(first, end)), biggest(outputs)];
    const scratch = nodes.map((node) =>
      isGlobalAverage(node)
        ? 4 * channelCount(node.output)
        : (this.kernels.kernelFor(node).scratchBytes ?? 0),
    );
    const peakBytes =
      this.lifetimes.bytesHeldBefore(first) +
      sum(outputs.map((tensor) => storedBytes(tensor, packing))) -
      (input && output ? sharedBytes(stream, input, output) : 0) +
      sum([...bufferRows].map(([tensor, rows]) => rows * rowBytes(tensor))) +
      largest(scratch);
    const setUp = (node: Node): number =>
      isFilterNode(node) ? (this.kernels.kernelFor(node).setUpCycles ?? 0) : 0;
    const repeated = sum(stream.bands.map(({ node }) => setUp(node))) - sum(nodes.map(setUp));
    return { peakBytes, cost: streamCost(stream) + repeated };
  }
}
