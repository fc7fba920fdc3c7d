import type { Graph, Node, State } from '../ir/graph.js';
import { bytesOf } from '../ir/tensor.js';
import { copyCall, fillCall } from '../kernels/portable/copy.js';
import {
  isSamePlace,
  isSlice,
  newSlice,
  type Operand,
  type Region,
  type Slice,
  type Stage,
  type Step,
} from './program.js';
import type { Storage } from './storage.js';

function copyStep({ layer, tensor, next }: State, from: Operand, output: Slice): Step {
  const node: Node = { op: 'reshape', layer, inputs: [next], output: tensor };
  return { node, kernel: copyCall(output.bytes), inputs: [from], output };
}

export function initialSteps(graph: Graph, storage: Storage): Stage[] {
  return graph.states.map((state) => {
    const step = copyStep(state, { constant: state.initial }, storage.sliceOf(state.tensor));
    const bytes = bytesOf(state.initial);
    const isUniform = bytes.every((byte) => byte === bytes[0]);
    return [isUniform ? { ...step, kernel: fillCall(bytes.length, bytes[0]), inputs: [] } : step];
  });
}

/** For each region, the last stage that reads it and the last that writes it. */
function lastUses(stages: readonly Stage[]): Record<'read' | 'write', Map<Region, number>> {
  const [read, write] = [new Map<Region, number>(), new Map<Region, number>()];
  stages.forEach((stage, index) => {
    for (const step of stage) {
      for (const { region } of step.inputs.filter(isSlice)) read.set(region, index);
      write.set(step.output.region, index);
    }
  });
  return { read, write };
}

/** Adds the steps that store each state's next value, as soon as its old one is done with. */
export function withStateUpdates(
  graph: Graph,
  body: readonly Stage[],
  storage: Storage,
): { stages: Stage[]; outputs: Slice[] } {
  const changing = graph.states.filter(
    ({ tensor, next }) => !isSamePlace(storage.operandOf(next), storage.sliceOf(tensor)),
  );
  const stateIn = new Map(changing.map((state) => [storage.sliceOf(state.tensor).region, state]));
  const stages = [...body];
  // A result that is a view of an old value must be saved before that is replaced.
  const saved = (slice: Slice): Slice => {
    const state = stateIn.get(slice.region);
    if (!state) return slice;
    const copy = newSlice(slice.bytes);
    stages.push([copyStep(state, slice, copy)]);
    return copy;
  };
  const outputs = graph.outputs.map(({ tensor }) => saved(storage.sliceOf(tensor)));
  const nextValues = changing
    .map(({ next }) => storage.operandOf(next))
    .map((next) => (isSlice(next) ? saved(next) : next));

  const { read, write } = lastUses(stages);
  const updatesAfter = new Map<number, Stage[]>();
  changing.forEach((state, index) => {
    const [from, to] = [nextValues[index], storage.sliceOf(state.tensor)];
    const ready = Math.max(
      read.get(to.region) ?? -1,
      (isSlice(from) ? write.get(from.region) : -1) ?? -1,
    );
    updatesAfter.set(ready, [...(updatesAfter.get(ready) ?? []), [copyStep(state, from, to)]]);
  });
  const updated = stages.flatMap((stage, index) => [stage, ...(updatesAfter.get(index) ?? [])]);
  return { stages: [...(updatesAfter.get(-1) ?? []), ...updated], outputs };
}
