// Control flow is followed at compile time, so its conditions must not depend on the input.
import { EdgeqError } from '../../../../codegen/errors.js';
import type { TensorData } from '../../../../codegen/ir/tensor.js';
import type { BaseLayer } from '../base-layer.js';
import type { Layer } from '../layer.js';
import { damaged } from '../table.js';
import type { Value } from '../values.js';

/** How an importer follows subgraphs, whatever it makes of their tensors. */
export interface Flow<V> {
  read(position: number): V;
  constantOf(value: V): TensorData | undefined;
  inline(subgraph: number, inputs: readonly V[]): V[];
  finish(value: V, position: number): void;
}

function isTrue<V>(flow: Flow<V>, condition: V | undefined): boolean {
  const constant = condition && flow.constantOf(condition);
  if (constant) return Boolean(constant[0]);
  throw new EdgeqError(
    "its condition depends on the model's input",
    'Give a loop a fixed count. For a recurrent layer, fix the batch size and the length, or set unroll=True.',
  );
}

function inputValues<V>(layer: BaseLayer, flow: Flow<V>): V[] {
  return layer.operator.inputs.map((_, position) => flow.read(position));
}

function finishWith<V>(layer: BaseLayer, flow: Flow<V>, values: readonly V[]): void {
  if (values.length !== layer.operator.outputs.length)
    throw damaged('its subgraph gives other outputs');
  values.forEach(flow.finish);
}

export function followWhile<V>(layer: BaseLayer, flow: Flow<V>): void {
  const options = layer.options('WhileOptions');
  let values = inputValues(layer, flow);
  while (isTrue(flow, flow.inline(options.int('cond_subgraph_index'), values)[0])) {
    values = flow.inline(options.int('body_subgraph_index'), values);
  }
  finishWith(layer, flow, values);
}

export function followIf<V>(layer: BaseLayer, flow: Flow<V>): void {
  const [condition, ...values] = inputValues(layer, flow);
  const branch = layer
    .options('IfOptions')
    .int(isTrue(flow, condition) ? 'then_subgraph_index' : 'else_subgraph_index');
  finishWith(layer, flow, flow.inline(branch, values));
}

function flowOf(layer: Layer): Flow<Value> {
  const { scope } = layer;
  return {
    read: (position) => layer.value(position),
    constantOf: (value) => (value.kind === 'integer' ? value.tensor.constant : undefined),
    inline: (subgraph, inputs) => scope.shared.inline(subgraph, inputs, scope),
    finish(value, position) {
      if (value.kind === 'integer') layer.finish(value.tensor, position);
      else scope.define(layer.fileOutput(position), value);
    },
  };
}

function importCallOnce(layer: Layer): void {
  layer.scope.shared.inline(
    layer.options('CallOnceOptions').int('init_subgraph_index'),
    [],
    layer.scope,
    true,
  );
}

export const CONTROL_IMPORTERS = {
  CALL_ONCE: importCallOnce,
  IF: (layer: Layer) => followIf(layer, flowOf(layer)),
  WHILE: (layer: Layer) => followWhile(layer, flowOf(layer)),
};
