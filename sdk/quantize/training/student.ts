// Runs the network under training on the tape.
import { invariant } from '../../../codegen/errors.js';
import type { Tensor } from '../../../codegen/ir/tensor.js';
import type { Value } from '../../autograd/tape.js';
import { type FloatGraph, type FloatNode, isFloatFilter } from '../../float/graph.js';
import { withoutSoftmax } from '../../float/scores.js';
import type { Criterion } from './losses.js';
import { partOfProbe } from './probe.js';
import type { Network, Pass, TrainedLayer, WeightProbe } from './recipe.js';

export class Student {
  readonly weightCount: number = 0;
  private readonly network: Network;
  private readonly graph: FloatGraph;
  private readonly starts = new Map<TrainedLayer, number>();

  constructor(network: Network) {
    this.network = network;
    this.graph = withoutSoftmax(network.graph);
    for (const layer of new Set(network.layers.values())) {
      this.starts.set(layer, this.weightCount);
      this.weightCount += layer.weightCount;
    }
  }

  /** The scores. They last until the tape's next pass. */
  forward(pass: Pass, inputs: readonly Float32Array[]): Value[] {
    const read = this.trace(pass, inputs);
    return this.graph.outputs.map(({ tensor }) => read(tensor));
  }

  /** Like `forward`, for any of the tensors. */
  trace(pass: Pass, inputs: readonly Float32Array[]): (tensor: Tensor) => Value {
    const { tape } = pass;
    tape.reset();
    const values = new Map<number, Value>();
    const read = ({ id, constant }: Tensor): Value => {
      const value = constant ? tape.constant(Float32Array.from(constant)) : values.get(id);
      invariant(value, 'a tensor is computed before it is read');
      return value;
    };
    this.graph.inputs.forEach(({ tensor }, index) => {
      values.set(tensor.id, tape.constant(inputs[index]));
    });
    for (const node of this.graph.nodes)
      values.set(node.output.id, this.compute(pass, node, node.inputs.map(read)));
    return read;
  }

  /** Gives the loss, and sends back its gradient if anything listens. */
  run(pass: Pass, inputs: readonly Float32Array[], criterion: Criterion): number {
    const scores = this.forward(pass, inputs);
    const { value, gradients } = criterion(scores.map(({ values }) => values));
    if (pass.mode === 'learn' || pass.probe?.gradient)
      pass.tape.backward(scores.map((score, index) => [score, gradients[index]]));
    return value;
  }

  private compute(pass: Pass, node: FloatNode, inputs: readonly Value[]): Value {
    const quantizer = this.network.quantizers.get(node.output.id);
    if (quantizer?.staircase) return quantizer.apply(pass, inputs[0]);
    const layer = this.network.layers.get(node.output.id);
    const result =
      layer && isFloatFilter(node)
        ? layer.forward(pass, node, inputs[0], pass.probe && this.partOf(pass.probe, layer))
        : pass.tape.node(node, inputs, pass.count);
    return quantizer?.apply(pass, result) ?? result;
  }

  private partOf(probe: WeightProbe, layer: TrainedLayer): WeightProbe {
    return partOfProbe(probe, this.starts.get(layer) ?? 0, layer.weightCount);
  }
}
