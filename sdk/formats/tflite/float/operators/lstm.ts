// An LSTM is unrolled from a state of zeros. All steps share one set of weights.
import type { Range, Tensor } from '../../../../../codegen/ir/tensor.js';
import { UNBOUNDED } from '../../../../float/graph.js';
import type { FloatBuilder } from '../../../build/float-builder.js';
import { concat, inconsistent, sliceAxis } from '../../../build/movement.js';
import { checkLimit } from '../../../limits.js';
import {
  BIASES,
  GATE_ORDER,
  INPUT_WEIGHTS,
  plainLstmOptions,
  RECURRENT_WEIGHTS,
} from '../../operators/lstm-operands.js';
import type { FloatLayer } from '../layer.js';

interface Cell {
  readonly units: number;
  readonly fromInput: Float32Array;
  readonly fromHidden: Float32Array;
  readonly bias: Float32Array;
  readonly noBias: Float32Array;
  readonly range: Range;
}

interface State {
  readonly hidden: Tensor;
  readonly memory: Tensor;
}

function joinGates(length: number, valuesOf: (gate: number) => Float32Array): Float32Array {
  const gates = GATE_ORDER.map(valuesOf);
  if (gates.some((values) => values.length !== length))
    throw inconsistent('its gates differ in size');
  const joined = new Float32Array(gates.length * length);
  for (const [place, values] of gates.entries()) joined.set(values, place * length);
  return joined;
}

function readCell(layer: FloatLayer, depth: number, clip: number): Cell {
  const [units] = layer.weights(INPUT_WEIGHTS, 2).shape;
  return {
    units,
    fromInput: joinGates(units * depth, (gate) => layer.weights(INPUT_WEIGHTS + gate, 2).values),
    fromHidden: joinGates(
      units * units,
      (gate) => layer.weights(RECURRENT_WEIGHTS + gate, 2).values,
    ),
    bias: joinGates(units, (gate) => layer.bias(BIASES + gate, units)),
    noBias: new Float32Array(GATE_ORDER.length * units),
    range: clip > 0 ? { lowest: -clip, highest: clip } : UNBOUNDED,
  };
}

/** The first step has no state, and leaves out the terms that would be zero. */
function step(nodes: FloatBuilder, cell: Cell, input: Tensor, state?: State): State {
  const { units, range } = cell;
  const part = (tensor: Tensor, first: number, count = 1): Tensor =>
    sliceAxis(nodes, tensor, 2, { first: first * units, count: count * units });

  let sums = nodes.filter({ op: 'dense' }, cell.fromInput, cell.bias, input);
  if (state) {
    sums = nodes.binary(
      'add',
      sums,
      nodes.filter({ op: 'dense' }, cell.fromHidden, cell.noBias, state.hidden),
    );
  }
  const gates = nodes.unary('logistic', part(sums, 0, 3));
  const candidate = nodes.unary('tanh', part(sums, 3));
  let memory = nodes.binary('multiply', part(gates, 0), candidate, state ? UNBOUNDED : range);
  if (state) {
    memory = nodes.binary(
      'add',
      nodes.binary('multiply', part(gates, 1), state.memory),
      memory,
      range,
    );
  }
  return { hidden: nodes.binary('multiply', nodes.unary('tanh', memory), part(gates, 2)), memory };
}

export function importLstm(layer: FloatLayer): void {
  const { nodes } = layer;
  const options = plainLstmOptions(layer);
  const input = layer.input(0);
  if (input.shape.length !== 3 || input.shape.includes(0))
    throw inconsistent('its input is not a batch of sequences');
  const timeAxis = options.byte('time_major') ? 0 : 1;
  checkLimit('operators in a model', input.shape[timeAxis]);
  const cell = readCell(layer, input.shape[2], options.float('cell_clip'));
  const outputs: Tensor[] = [];
  let state: State | undefined;
  for (let first = 0; first < input.shape[timeAxis]; first++) {
    state = step(nodes, cell, sliceAxis(nodes, input, timeAxis, { first, count: 1 }), state);
    outputs.push(state.hidden);
  }
  layer.finish(concat(nodes, outputs, timeAxis));
}
