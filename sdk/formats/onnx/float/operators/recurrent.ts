// LSTM, GRU and RNN, unrolled.
import { describeShape } from '../../../../../codegen/ir/print.js';
import { type Shape, sameShape, type Tensor } from '../../../../../codegen/ir/tensor.js';
import { indices } from '../../../../../codegen/numbers.js';
import type { FloatBuilder } from '../../../build/float-builder.js';
import { concat, inconsistent, reshape, sliceAxis } from '../../../build/movement.js';
import { checkLimit } from '../../../limits.js';
import { damaged, quoted, unsupported } from '../../errors.js';
import { arrange, placedAs, withShape } from '../../placed.js';
import type { Layer } from '../layer.js';
import { type Cell, gru, LSTM, RNN, type State, type Step } from './cells.js';

const INPUTS = { weights: 1, stateWeights: 2, biases: 3, lengths: 4, states: 5, peepholes: 7 };
/** For each pass over the sequence, whether it goes backwards. */
const DIRECTIONS = new Map([
  ['forward', [false]],
  ['reverse', [true]],
  ['bidirectional', [false, true]],
]);

type Activate = (nodes: FloatBuilder, sums: Tensor) => Tensor;

const ACTIVATIONS = new Map<string, Activate>([
  ['relu', (nodes, x) => nodes.unary('identity', x, { range: { lowest: 0, highest: Infinity } })],
  ['sigmoid', (nodes, x) => nodes.unary('logistic', x)],
  ['tanh', (nodes, x) => nodes.unary('tanh', x)],
]);

interface Sizes {
  readonly passes: number;
  readonly batch: number;
  readonly units: number;
}

function refuseVariants(layer: Layer, steps: number): void {
  const { attributes } = layer;
  if (attributes.has('clip') || attributes.int('input_forget', 0) || attributes.int('layout', 0)) {
    throw unsupported('it uses clip, input_forget or layout');
  }
  if (layer.has(INPUTS.peepholes) && layer.floats(INPUTS.peepholes).values.some(Boolean)) {
    throw unsupported('it has peepholes');
  }
  if (layer.integers(INPUTS.lengths)?.some((length) => length !== steps)) {
    throw unsupported('its sequences are shorter than its input');
  }
}

function checkShape(what: string, shape: Shape, expected: Shape): void {
  if (sameShape(shape, expected)) return;
  throw inconsistent(`its ${what} are ${describeShape(shape)}, not ${describeShape(expected)}`);
}

/** Takes the part at `index` of the first axis, and drops that axis. */
function partOf(nodes: FloatBuilder, whole: Tensor, index: number): Tensor {
  const part = sliceAxis(nodes, whole, 0, { first: index, count: 1 });
  return reshape(nodes, part, whole.shape.slice(1));
}

function firstState(layer: Layer, position: number, pass: number, sizes: Sizes): State {
  if (!layer.has(position)) return undefined;
  if (layer.isConstant(position) && !layer.floats(position).values.some(Boolean)) return undefined;
  const states = arrange(layer.nodes, layer.operand(position));
  checkShape('first states', states.shape, [sizes.passes, sizes.batch, sizes.units]);
  return partOf(layer.nodes, states, pass);
}

/** One block for each gate, of the weights or biases of one pass. */
function blocksOf(
  layer: Layer,
  position: number,
  pass: number,
  shape: Shape,
  count: number,
): Float32Array[] {
  const stored = layer.floats(position);
  checkShape('weights or biases', stored.shape, shape);
  const length = stored.values.length / shape[0] / count;
  layer.scope.spend(stored.values.byteLength);
  return indices(count).map((block) => {
    const start = (pass * count + block) * length;
    return Float32Array.from(stored.values.subarray(start, start + length));
  });
}

function activationsOf(layer: Layer, cell: Cell, pass: number): Activate[] {
  const count = cell.activations.length;
  const listed = layer.attributes.strings('activations')?.slice(pass * count, (pass + 1) * count);
  if (listed && listed.length < count) throw damaged('it lists too few activations');
  return (listed ?? cell.activations).map((name) => {
    const activate = ACTIVATIONS.get(name.toLowerCase());
    if (activate) return activate;
    throw unsupported(`its activation is ${quoted(name)}`);
  });
}

/** The sums over the input do not depend on the state, so one layer makes them for all steps. */
function stepsOf(
  layer: Layer,
  cell: Cell,
  input: Tensor,
  pass: number,
  sizes: Sizes,
): (time: number) => Step {
  const { nodes } = layer;
  const { gates } = cell;
  const { passes, units } = sizes;
  const weights = blocksOf(
    layer,
    INPUTS.weights,
    pass,
    [passes, gates * units, input.shape[2]],
    gates,
  );
  const stateWeights = blocksOf(
    layer,
    INPUTS.stateWeights,
    pass,
    [passes, gates * units, units],
    gates,
  );
  const zeros = new Float32Array(units);
  const biases = layer.has(INPUTS.biases)
    ? blocksOf(layer, INPUTS.biases, pass, [passes, 2 * gates * units], 2 * gates)
    : indices(2 * gates).map(() => zeros);
  const stateBias = (gate: number): Float32Array =>
    gate === cell.splitGate ? biases[gates + gate] : zeros;
  const inputSums = weights.map((block, gate) => {
    const both = biases[gate].map((bias, unit) => bias + biases[gates + gate][unit]);
    return nodes.filter(
      { op: 'dense' },
      block,
      gate === cell.splitGate ? biases[gate] : both,
      input,
    );
  });
  const activations = activationsOf(layer, cell, pass);
  const fromState = (gate: number, state: State): Tensor =>
    state
      ? nodes.filter({ op: 'dense' }, stateWeights[gate], stateBias(gate), state)
      : nodes.constant(stateBias(gate), [1, units]);
  return (time) => {
    const fromInput = (gate: number): Tensor => partOf(nodes, inputSums[gate], time);
    return {
      nodes,
      fromInput,
      fromState,
      sum: (gate, state) =>
        state ? nodes.binary('add', fromInput(gate), fromState(gate, state)) : fromInput(gate),
      activate: (position, sums) => activations[position](nodes, sums),
    };
  };
}

function importRecurrent(layer: Layer, cell: Cell): void {
  const { nodes, attributes } = layer;
  const input = arrange(nodes, layer.reals(0));
  if (input.shape.length !== 3) throw inconsistent('its input is not a batch of sequences');
  const [steps, batch] = input.shape;
  refuseVariants(layer, steps);
  checkLimit('operators in a model', steps * cell.gates);
  const direction = attributes.string('direction', 'forward');
  const passes = DIRECTIONS.get(direction);
  if (!passes) throw damaged(`its direction is ${quoted(direction)}`);
  const units = layer.floats(INPUTS.stateWeights).shape.at(-1);
  if (!units) throw inconsistent('it has no weights');
  const sizes = { passes: passes.length, batch, units };

  const results = passes.map((isBackwards, pass) => {
    const stepAt = stepsOf(layer, cell, input, pass, sizes);
    const first = indices(cell.states).map((at) =>
      firstState(layer, INPUTS.states + at, pass, sizes),
    );
    const hidden = new Array<Tensor>(steps);
    let states: Tensor[] | undefined;
    for (const time of isBackwards ? indices(steps).reverse() : indices(steps)) {
      states = cell.next(stepAt(time), states ?? first);
      hidden[time] = states[0];
    }
    return { hidden, last: states ?? [] };
  });

  const finish = (position: number, parts: readonly Tensor[], leading: Shape): void => {
    if (!layer.operator.outputs[position]) return;
    const stacked = withShape(placedAs(concat(nodes, parts, 0)), [...leading, batch, units]);
    layer.finishReals(stacked, position);
  };
  const sequence = indices(steps).flatMap((time) => results.map(({ hidden }) => hidden[time]));
  finish(0, sequence, [steps, passes.length]);
  for (const state of indices(cell.states)) {
    finish(
      1 + state,
      results.map(({ last }) => last[state]),
      [passes.length],
    );
  }
}

export const RECURRENT_IMPORTERS = {
  GRU: (layer: Layer) =>
    importRecurrent(layer, gru(layer.attributes.int('linear_before_reset', 0) !== 0)),
  LSTM: (layer: Layer) => importRecurrent(layer, LSTM),
  RNN: (layer: Layer) => importRecurrent(layer, RNN),
};
