// One step of each kind of recurrent layer. A state that is still zero is left out of the sums.
import type { Tensor } from '../../../../../codegen/ir/tensor.js';
import type { FloatBuilder } from '../../../build/float-builder.js';

export type State = Tensor | undefined;

/** Each gate is a layer of its own, so that it gets a scale of its own. */
export interface Step {
  readonly nodes: FloatBuilder;
  /** A gate's sum over this step's input, with that bias. */
  fromInput(gate: number): Tensor;
  /** A gate's sum over a state, with that bias. */
  fromState(gate: number, state: State): Tensor;
  /** Both sums together. */
  sum(gate: number, state: State): Tensor;
  /** Applies one of the layer's listed functions. */
  activate(position: number, sums: Tensor): Tensor;
}

export interface Cell {
  readonly gates: number;
  readonly activations: readonly string[];
  /** The hidden state comes first. */
  readonly states: number;
  /** A gate whose two sums are not simply added. */
  readonly splitGate?: number;
  readonly next: (step: Step, states: readonly State[]) => Tensor[];
}

export const RNN: Cell = {
  gates: 1,
  activations: ['tanh'],
  states: 1,
  next: (step, [hidden]) => [step.activate(0, step.sum(0, hidden))],
};

/** The gates are in the order input, output, forget, cell. */
export const LSTM: Cell = {
  gates: 4,
  activations: ['sigmoid', 'tanh', 'tanh'],
  states: 2,
  next(step, [hidden, cell]) {
    const { nodes } = step;
    const gate = (index: number): Tensor => step.activate(0, step.sum(index, hidden));
    const added = nodes.binary('multiply', gate(0), step.activate(1, step.sum(3, hidden)));
    const updated = cell
      ? nodes.binary('add', nodes.binary('multiply', gate(2), cell), added)
      : added;
    return [nodes.binary('multiply', gate(1), step.activate(2, updated)), updated];
  },
};

/** The gates are in the order update, reset, candidate. */
export function gru(resetsAfterSum: boolean): Cell {
  const candidateSums = (step: Step, hidden: State): Tensor => {
    const reset = (value: Tensor): Tensor =>
      step.nodes.binary('multiply', step.activate(0, step.sum(1, hidden)), value);
    if (!resetsAfterSum) return step.sum(2, hidden && reset(hidden));
    return step.nodes.binary('add', step.fromInput(2), reset(step.fromState(2, hidden)));
  };
  return {
    gates: 3,
    activations: ['sigmoid', 'tanh'],
    states: 1,
    splitGate: resetsAfterSum ? 2 : undefined,
    next(step, [hidden]) {
      const { nodes } = step;
      const update = step.activate(0, step.sum(0, hidden));
      const candidate = step.activate(1, candidateSums(step, hidden));
      const kept = nodes.binary('subtract', hidden ?? nodes.scalar(0), candidate);
      return [nodes.binary('add', candidate, nodes.binary('multiply', update, kept))];
    },
  };
}
