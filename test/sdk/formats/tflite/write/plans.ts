// Float graphs with int8 plans, made by plain min/max calibration.
import { elementCount, type Shape, type Tensor } from '../../../../../codegen/ir/tensor.js';
import { largest } from '../../../../../codegen/numbers.js';
import { type FloatGraph, isFloatFilter, rowsOf } from '../../../../../sdk/float/graph.js';
import { FloatBuilder } from '../../../../../sdk/formats/build/float-builder.js';
import { openFloatEngine } from '../../../../../sdk/native/float-engine.js';
import { formatSpanning, rangeOfValues } from '../../../../../sdk/quantize/formats.js';
import type { ActivationFormat, Plan, QuantizedFilter } from '../../../../../sdk/quantize/plan.js';
import { Dice } from '../../../../support/dice.js';

const SAMPLES = 8;
const engine = await openFloatEngine();

/** Keeps the nodes just as they are added, with no passes. */
export class Sketch extends FloatBuilder {
  readonly dice = new Dice(1);
  readonly sources = new Map<Tensor, Float32Array>();

  reals(count: number, lowest = -1, highest = 1): Float32Array {
    return new Float32Array(count).map(() => this.dice.real(lowest, highest));
  }

  source(shape: Shape, lowest = -2, highest = 3): Tensor {
    const tensor = this.input(`input ${this.sources.size}`, shape);
    this.sources.set(tensor, this.reals(SAMPLES * elementCount(tensor), lowest, highest));
    return tensor;
  }

  fixed(shape: Shape): Tensor {
    return this.constant(this.reals(elementCount({ shape })), shape);
  }
}

export interface Planned {
  readonly plan: Plan;
  /** For each port, the samples one after another. */
  readonly inputs: readonly Float32Array[];
  readonly outputs: readonly Float32Array[];
}

function quantized(rows: Float32Array[], bias: Float32Array): QuantizedFilter {
  const scales = rows.map((row) => largest(row.map(Math.abs)) / 127);
  const codes = rows.map((row, at) =>
    Int16Array.from(row, (real) => Math.round(real / scales[at])),
  );
  return { bits: 8, rows: codes, scales, bias: [...bias] };
}

/** A node whose output lies within its input's format keeps that, as the quantizer arranges. */
export function planOf(draw: (sketch: Sketch) => Tensor | Tensor[]): Planned {
  const sketch = new Sketch();
  const results = [draw(sketch)].flat();
  const graph: FloatGraph = {
    nodes: sketch.nodes,
    inputs: [...sketch.sources.keys()].map((tensor) => ({ name: tensor.name, tensor })),
    outputs: results.map((tensor, position) => ({ name: `output ${position}`, tensor })),
  };
  const inputs = [...sketch.sources.values()];
  const activations = new Map<number, ActivationFormat>();
  const outputs = engine.run(graph, inputs, ({ id }, values) => {
    activations.set(id, formatSpanning(rangeOfValues(values), 8));
  });
  const filters = new Map<number, QuantizedFilter>();
  for (const node of graph.nodes) {
    const { id } = node.output;
    const name = 'kind' in node ? node.kind : node.op;
    const keeps = /_pool$|^(resize_bilinear|pad|reshape|strided|gather|max|min)$/.test(name);
    if (keeps) activations.set(id, activations.get(node.inputs[0].id));
    if (isFloatFilter(node)) filters.set(id, quantized(rowsOf(node), node.bias));
  }
  return { plan: { graph, activations, filters }, inputs, outputs };
}
