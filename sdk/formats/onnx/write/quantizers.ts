// A plan's grids and matrices as QuantizeLinear and DequantizeLinear.

import { transposed } from '../../../../codegen/arrays.js';
import { depthOfMatrix, groupCountOf, groupSizeOf } from '../../../../codegen/ir/code-matrix.js';
import type { Shape } from '../../../../codegen/ir/tensor.js';
import { indices } from '../../../../codegen/numbers.js';
import { groupLevels } from '../../../quantize/transformer/matrices.js';
import type {
  ChannelGrid,
  RoundedMatrix,
  RoundedProjection,
} from '../../../quantize/transformer/plan.js';
import { joinRows } from '../../eq/arrays.js';
import { type GraphWriter, TYPES } from './graph-writer.js';

const LEAST_PEAK = 1e-12;

/** The codes as floats, and where each token has a scale of its own, those scales. */
function codesOf(
  graph: GraphWriter,
  x: string,
  grid: ChannelGrid,
  isCast = false,
): { codes: string; scales?: string } {
  const centred = graph.node('Sub', [x, graph.constant(grid.centres)]);
  let steps = graph.node('Div', [centred, graph.constant(grid.steps)]);
  let scales: string | undefined;
  if (grid.perToken) {
    const peaks = graph.node('ReduceMax', [graph.node('Abs', [steps]), graph.list([1])]);
    scales = graph.node('Div', [
      graph.node('Max', [peaks, graph.real(LEAST_PEAK)]),
      graph.real(grid.highest),
    ]);
    steps = graph.node('Div', [steps, scales]);
  }
  const clipped = graph.node('Clip', [steps, graph.real(grid.lowest), graph.real(grid.highest)]);
  const unit = [graph.real(1), graph.constant(Int8Array.of(0), [])];
  const bytes = graph.node('QuantizeLinear', [clipped, ...unit]);
  const codes = isCast
    ? graph.node('Cast', [bytes], { to: TYPES.float })
    : graph.node('DequantizeLinear', [bytes, ...unit]);
  return { codes, scales };
}

export function snapped(graph: GraphWriter, x: string, grid: ChannelGrid): string {
  const spread = graph.node('Mul', [codesOf(graph, x, grid).codes, graph.constant(grid.steps)]);
  return graph.node('Add', [spread, graph.constant(grid.centres)]);
}

function partsOf(rounded: RoundedMatrix) {
  const { matrix } = rounded;
  const [rows, depth, groups] = [matrix.codes.length, matrix.codes[0].length, groupCountOf(matrix)];
  const codes = Int8Array.from(joinRows(matrix.codes));
  return {
    rows,
    depth,
    groups,
    codes,
    ...groupLevels(rounded),
    blockSize: matrix.groups?.size ?? depth,
  };
}

/** A trained offset lies between codes, where no zero point can, so what is left of it is added in float. */
function groupOfEach(graph: GraphWriter, { matrix }: RoundedMatrix): string {
  const size = groupSizeOf(matrix);
  return graph.list(indices(depthOfMatrix(matrix)).map((at) => Math.floor(at / size)));
}

export function projected(graph: GraphWriter, x: string, rounded: RoundedProjection): string {
  const { rows, depth, groups, codes, steps, zeros, remainders, blockSize } = partsOf(rounded);
  const shape: Shape = groups > 1 ? [groups, rows] : [rows];
  const operands = [
    graph.constant(transposed(codes, rows), [depth, rows]),
    graph.constant(transposed(steps, rows), shape),
    graph.constant(transposed(zeros, rows), shape),
  ];
  let weights = graph.node(
    'DequantizeLinear',
    operands,
    groups > 1 ? { axis: 0, block_size: blockSize } : { axis: 1 },
  );
  if (remainders) {
    const byGroup = transposed(remainders, rows);
    const spread = [graph.constant(byGroup, [groups, rows]), groupOfEach(graph, rounded)];
    weights = graph.node('Add', [weights, graph.node('Gather', spread)]);
  }
  // ONNX Runtime would fuse two DequantizeLinear into a product that cannot take blocks.
  const input = codesOf(graph, x, rounded.grid, groups > 1);
  const sums = graph.node('MatMul', [input.codes, weights]);
  const scaled = input.scales ? graph.node('Mul', [sums, input.scales]) : sums;
  return graph.node('Add', [scaled, graph.constant(rounded.bias)]);
}

/** Only the rows that are looked up are dequantized. */
export function embedded(graph: GraphWriter, entries: string, rounded: RoundedMatrix): string {
  const { rows, groups, codes, steps, zeros, remainders, blockSize } = partsOf(rounded);
  const operands = [codes, steps, zeros].map((values, at) => {
    const shape = at === 0 || groups > 1 ? [rows, values.length / rows] : [rows];
    return graph.node('Gather', [graph.constant(values, shape), entries]);
  });
  const values = graph.node(
    'DequantizeLinear',
    operands,
    groups > 1 ? { axis: 1, block_size: blockSize } : { axis: 0 },
  );
  if (!remainders) return values;
  const own = graph.node('Gather', [graph.constant(remainders, [rows, groups]), entries]);
  const spread = graph.node('Gather', [own, groupOfEach(graph, rounded)], { axis: 1 });
  return graph.node('Add', [values, spread]);
}
