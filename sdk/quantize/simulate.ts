// A plan in float arithmetic, which is quick enough to judge many of them.

import { invariant } from '../../codegen/errors.js';
import { elementCount, type Tensor } from '../../codegen/ir/tensor.js';
import { indices } from '../../codegen/numbers.js';
import type { FloatEngine, Visitor } from '../float/engine.js';
import {
  depthOf,
  type FloatFilterNode,
  type FloatGraph,
  type FloatNode,
  isFloatFilter,
  isMovement,
} from '../float/graph.js';
import { withoutSoftmax } from '../float/scores.js';
import { batchSizeOf, heldSamples } from './batches.js';
import type { Job } from './job.js';
import type { ActivationFormat, Plan, QuantizedFilter } from './plan.js';

/** A graph whose weights are already rounded, and the activations to round as it runs. */
export interface Simulation {
  readonly graph: FloatGraph;
  readonly activations: ReadonlyMap<number, ActivationFormat>;
}

export function exactly(graph: FloatGraph): Simulation {
  return { graph, activations: new Map() };
}

export function withFilter(node: FloatFilterNode, filter: QuantizedFilter): FloatFilterNode {
  const depth = depthOf(node);
  const weights = new Float32Array(node.weights.length);
  filter.rows.forEach((row, channel) => {
    for (let index = 0; index < depth; index++)
      weights[channel * depth + index] = row[index] * filter.scales[channel];
  });
  return { ...node, weights, bias: Float32Array.from(filter.bias) };
}

export function simulationOf({ graph, activations, filters }: Plan): Simulation {
  const nodes = graph.nodes.map((node) => {
    const filter = filters.get(node.output.id);
    return filter && isFloatFilter(node) ? withFilter(node, filter) : node;
  });
  return { graph: { ...graph, nodes }, activations };
}

function rounder(engine: FloatEngine, { graph, activations }: Simulation): Visitor {
  const moved = new Set(graph.nodes.filter(isMovement).map(({ output }) => output.id));
  return ({ id }, values) => {
    const format = activations.get(id);
    if (format && !moved.has(id)) engine.snap(values, format);
  };
}

/**
 * Some samples part of the way through a graph. Trials that differ only from there on can each
 * finish from it. Every simulation given to it must have the same tensors in the same order.
 */
export class Frontier {
  readonly count: number;
  private readonly engine: FloatEngine;
  private readonly live = new Map<number, { tensor: Tensor; values: Float32Array }>();
  private readonly lastUses = new Map<number, number>();
  private position = 0;

  constructor(engine: FloatEngine, start: Simulation, inputs: readonly Float32Array[]) {
    const { graph } = start;
    this.engine = engine;
    this.count = inputs[0].length / elementCount(graph.inputs[0].tensor);
    graph.nodes.forEach((node, position) => {
      for (const { id } of node.inputs) this.lastUses.set(id, position);
    });
    for (const { tensor } of graph.outputs) this.lastUses.set(tensor.id, Infinity);
    graph.inputs.forEach(({ tensor }, index) => {
      this.store(tensor, inputs[index].slice(), start.activations.get(tensor.id));
    });
  }

  valuesOf(tensor: Tensor): Float32Array {
    const values = tensor.constant ?? this.live.get(tensor.id)?.values;
    invariant(values, 'a tensor is computed before it is read');
    return values instanceof Float32Array ? values : Float32Array.from(values);
  }

  /** Leaves the frontier where it is. */
  compute(node: FloatNode): Float32Array {
    const inputs = node.inputs.map((input) => this.valuesOf(input));
    return this.engine.runNode(node, inputs, this.count);
  }

  /** Moves past the next node. */
  step(node: FloatNode, format?: ActivationFormat): void {
    this.store(node.output, this.compute(node), format);
    for (const { id } of node.inputs) {
      if (this.lastUses.get(id) === this.position) this.live.delete(id);
    }
    this.position++;
  }

  advanceTo(position: number, { graph, activations }: Simulation): void {
    for (const node of graph.nodes.slice(this.position, position))
      this.step(node, activations.get(node.output.id));
  }

  /** The graph's outputs. Leaves the frontier where it is. */
  finish({ graph, activations }: Simulation): Float32Array[] {
    const live = [...this.live.values()];
    const tail = {
      nodes: graph.nodes.slice(this.position),
      inputs: live.map(({ tensor }) => ({ name: tensor.name, tensor })),
      outputs: graph.outputs,
    };
    const later = new Map([...activations].filter(([id]) => !this.live.has(id)));
    const round = rounder(this.engine, { graph, activations: later });
    const sizes = graph.outputs.map(({ tensor }) => elementCount(tensor));
    const outputs = sizes.map((size) => new Float32Array(size * this.count));
    const batch = batchSizeOf(graph);
    for (let start = 0; start < this.count; start += batch) {
      const inputs = live.map(({ tensor, values }) =>
        values.subarray(start * elementCount(tensor), (start + batch) * elementCount(tensor)),
      );
      this.engine.run(tail, inputs, round).forEach((values, index) => {
        outputs[index].set(values, start * sizes[index]);
      });
    }
    return outputs;
  }

  private store(tensor: Tensor, values: Float32Array, format?: ActivationFormat): void {
    if (format) this.engine.snap(values, format);
    this.live.set(tensor.id, { tensor, values });
  }
}

export function simulate(
  engine: FloatEngine,
  simulation: Simulation,
  inputs: readonly Float32Array[],
): Float32Array[] {
  return new Frontier(engine, simulation, inputs).finish(simulation);
}

/** The outputs' squared error as a share of their energy, averaged over the outputs. */
export function relativeError(
  engine: FloatEngine,
  expected: readonly Float32Array[],
  actual: readonly Float32Array[],
): number {
  const shares = expected.map((values, index) => {
    const energy = engine.squaredDistance(values, new Float32Array(values.length));
    return engine.squaredDistance(values, actual[index]) / (energy || 1);
  });
  return shares.reduce((total, share) => total + share) / shares.length;
}

/** The relative error of each one's scores, on at most `count` of the first samples. */
export function scoreErrors(
  { engine, graph, data }: Job,
  count: number,
  simulations: readonly Simulation[],
): number[] {
  const { inputs } = data.read(indices(heldSamples(graph, count)));
  const scoresOf = (simulation: Simulation): Float32Array[] =>
    simulate(engine, { ...simulation, graph: withoutSoftmax(simulation.graph) }, inputs);
  const expected = scoresOf(exactly(graph));
  return simulations.map((simulation) => relativeError(engine, expected, scoresOf(simulation)));
}
