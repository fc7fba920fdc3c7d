import type { LayerReport } from '../codegen/generated.js';
import { describeOperator, multiplyAccumulates } from '../codegen/ir/print.js';
import { sum } from '../codegen/numbers.js';
import { generateWithinBudgets } from './generate.js';
import type { Model, PortInfo } from './model.js';
import type { CodeOptions, ToolchainOptions } from './options.js';
import { compiledTarget, REFERENCE } from './targets.js';

export interface InspectOptions extends CodeOptions, ToolchainOptions {
  /** The default is `portable`. */
  readonly target?: string;
}

/** A layer that costs something at run time. Reshapes and fused layers are not listed. */
export interface LayerInfo {
  /** The operator's position in the model file. */
  readonly layer: number;
  readonly operator: string;
  readonly kernel: string;
  readonly outputShape: readonly number[];
  readonly multiplyAccumulates: number;
  /** Weights and tables. */
  readonly constantBytes: number;
  /** The part of the arena that is in use while the layer runs. */
  readonly ramBytes: number;
}

export interface Inspection {
  readonly name: string;
  readonly target: string;
  readonly inputs: readonly PortInfo[];
  readonly outputs: readonly PortInfo[];
  readonly multiplyAccumulates: number;
  readonly constantBytes: number;
  /** The arena. */
  readonly ramBytes: number;
  readonly layers: readonly LayerInfo[];
}

/** @internal */
export function layerInfo({
  node,
  kernel,
  repeats,
  constantBytes,
  liveBytes,
}: LayerReport): LayerInfo {
  return {
    layer: node.layer,
    operator: describeOperator(node),
    kernel,
    outputShape: [...node.output.shape],
    multiplyAccumulates: multiplyAccumulates(node) * repeats,
    constantBytes,
    ramBytes: liveBytes,
  };
}

/** Describes the model as it would be compiled for a target. */
export async function inspect(model: Model, options: InspectOptions = {}): Promise<Inspection> {
  const { target: name = REFERENCE } = options;
  const target = compiledTarget(name === REFERENCE ? 'portable' : name);
  const { generated } = await generateWithinBudgets(model, target, options);
  const layers = generated.layers.map(layerInfo);
  return {
    name: model.name,
    target: target.name,
    inputs: model.inputs,
    outputs: model.outputs,
    multiplyAccumulates: sum(layers.map((layer) => layer.multiplyAccumulates)),
    constantBytes: sum(layers.map((layer) => layer.constantBytes)),
    ramBytes: generated.arenaBytes,
    layers,
  };
}
