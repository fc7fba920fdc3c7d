// An LSTM is unrolled into dense and elementwise nodes. All steps share one set of weights.
import type { SigmoidNode } from '../../../../codegen/ir/graph.js';
import { type Range, type Tensor, TYPE_RANGES } from '../../../../codegen/ir/tensor.js';
import { indices } from '../../../../codegen/numbers.js';
import { quantizeMultiplier } from '../../../quantize/multiplier.js';
import { SIGMOID_TABLE } from '../../../quantize/tables.js';
import { addBinary, RAW, unscaled } from '../../build/arithmetic.js';
import { type AnyFilter, addFilter } from '../../build/filters.js';
import { concat, inconsistent, reshape, slice, sliceAxis } from '../../build/movement.js';
import type { Format, NodeBuilder } from '../../build/node-builder.js';
import { checkLimit } from '../../limits.js';
import type { Layer } from '../layer.js';
import { importFilter } from './filter.js';
import {
  BIASES,
  CELL_STATE,
  GATE_ORDER,
  HIDDEN_STATE,
  INPUT_WEIGHTS,
  plainLstmOptions,
  RECURRENT_WEIGHTS,
} from './lstm-operands.js';
import { stateFormat, withState } from './recurrent-state.js';

const GATE_SUM: Format = { type: 'int16', quantization: { scale: 2 ** -12, zeroPoint: 0 } };
const GATE: Format = { type: 'int16', quantization: { scale: 2 ** -15, zeroPoint: 0 } };

interface Cell {
  readonly fromInput: AnyFilter;
  readonly fromHidden: AnyFilter;
  readonly range: Range;
}

function gateFilter(
  layer: Layer,
  firstWeights: number,
  input: Tensor,
  hasBias: boolean,
): AnyFilter {
  const gates = GATE_ORDER.map((gate) => {
    const weights = layer.fileInput(firstWeights + gate);
    const bias = hasBias ? layer.fileInput(BIASES + gate) : undefined;
    return importFilter(
      { weights, bias, rank: 2, channels: 'first', activation: 0, productInFloat32: true },
      input,
      GATE_SUM,
    );
  });
  if (
    gates.some(
      ({ weights }) =>
        weights.length !== gates[0].weights.length ||
        weights[0].length !== gates[0].weights[0].length,
    )
  ) {
    throw inconsistent('its gates differ in size');
  }
  return {
    weights: gates.flatMap(({ weights }) => weights),
    bias: gates.flatMap(({ bias }) => bias),
    requantize: {
      ...gates[0].requantize,
      rescales: gates.flatMap(({ requantize }) => requantize.rescales),
    },
    hasWideSums: input.type === 'int16',
  };
}

function squash(nodes: NodeBuilder, kind: SigmoidNode['kind'], input: Tensor): Tensor {
  const exponent = Math.round(Math.log2(input.quantization.scale)) + 12;
  if (exponent < -30 || exponent > 14)
    throw inconsistent(`its cell's scale is ${input.quantization.scale}`);
  const scaling = {
    multiplier: 3 << Math.max(exponent, 0),
    shift: Math.max(-exponent, 0),
    table: SIGMOID_TABLE,
  };
  return nodes.add({
    op: 'sigmoid',
    kind,
    inputs: [input],
    output: nodes.temporary(GATE, input.shape),
    ...scaling,
  });
}

function multiply(nodes: NodeBuilder, first: Tensor, second: Tensor, format: Format): Tensor {
  const { scale, zeroPoint } = format.quantization;
  const rescales = [
    quantizeMultiplier((first.quantization.scale * second.quantization.scale) / scale),
  ];
  const output = nodes.temporary(format, first.shape);
  return addBinary(nodes, 'multiply', [first, second], output, [RAW, RAW], {
    rescales,
    zeroPoint,
    ...TYPE_RANGES[format.type],
  });
}

function add(nodes: NodeBuilder, first: Tensor, second: Tensor, range: Range): Tensor {
  return addBinary(
    nodes,
    'add',
    [first, second],
    nodes.temporary(first, first.shape),
    [RAW, RAW],
    unscaled(range),
  );
}

/** One time step of one sequence. Gives the new hidden and cell states. */
function step(
  nodes: NodeBuilder,
  cell: Cell,
  input: Tensor,
  [hidden, memory]: readonly Tensor[],
): Tensor[] {
  const [units] = hidden.shape;
  const project = (filter: AnyFilter, from: Tensor): Tensor =>
    addFilter(nodes, { op: 'dense' }, filter, from, nodes.temporary(GATE_SUM, [4 * units]));
  const part = (tensor: Tensor, first: number, count = 1): Tensor =>
    sliceAxis(nodes, tensor, 0, { first: first * units, count: count * units });

  const sums = add(
    nodes,
    project(cell.fromInput, input),
    project(cell.fromHidden, hidden),
    TYPE_RANGES.int16,
  );
  const gates = squash(nodes, 'logistic', part(sums, 0, 3));
  const candidate = squash(nodes, 'tanh', part(sums, 3));
  const kept = multiply(nodes, part(gates, 1), memory, memory);
  const nextMemory = add(
    nodes,
    kept,
    multiply(nodes, part(gates, 0), candidate, memory),
    cell.range,
  );
  return [multiply(nodes, squash(nodes, 'tanh', nextMemory), part(gates, 2), hidden), nextMemory];
}

export function importLstm(layer: Layer): void {
  const { nodes } = layer;
  const options = plainLstmOptions(layer);
  const input = layer.input(0, ['int8', 'int16']);
  if (input.shape.length !== 3) throw inconsistent('its input is not a batch of sequences');
  const timeAxis = options.byte('time_major') ? 0 : 1;
  const [steps, sequences] = [input.shape[timeAxis], input.shape[1 - timeAxis]];
  checkLimit('operators in a model', steps * sequences);
  const fromInput = gateFilter(layer, INPUT_WEIGHTS, input, true);
  const units = fromInput.weights.length / 4;
  const hidden = stateFormat(layer, HIDDEN_STATE, [input.type], sequences * units);
  const memory = stateFormat(layer, CELL_STATE, ['int16'], sequences * units);
  const clip = options.float('cell_clip');
  const limit = Math.min(Math.trunc(clip / memory.quantization.scale), 32767);
  const range = clip > 0 ? { lowest: 0 - limit, highest: limit } : TYPE_RANGES.int16;
  const cell: Cell = {
    fromInput,
    fromHidden: gateFilter(layer, RECURRENT_WEIGHTS, hidden, false),
    range,
  };

  const results = indices(sequences).map((sequence) => {
    const states = [hidden, memory].map((format) => withState(layer, format, [units]));
    let current = states.map(({ tensor }) => tensor);
    const outputs = indices(steps).map((time) => {
      const cuts = (timeAxis === 0 ? [time, sequence] : [sequence, time]).map((first) => ({
        first,
        count: 1,
      }));
      current = step(nodes, cell, slice(nodes, input, cuts), current);
      return reshape(nodes, current[0], [1, 1, units]);
    });
    states.forEach(({ advance }, index) => {
      advance(current[index]);
    });
    return concat(nodes, outputs, timeAxis);
  });
  layer.finish(concat(nodes, results, 1 - timeAxis));
}
