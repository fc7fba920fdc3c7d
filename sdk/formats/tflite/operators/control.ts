// Control flow is followed at compile time, so its conditions must not depend on the input.
import { EdgeqError } from '../../../../codegen/errors.js';
import type { Layer } from '../layer.js';
import { damaged } from '../table.js';
import type { Value } from '../values.js';

function isTrue(condition: Value | undefined): boolean {
  if (condition?.kind === 'integer' && condition.tensor.constant)
    return Boolean(condition.tensor.constant[0]);
  throw new EdgeqError(
    "its condition depends on the model's input",
    'Give a loop a fixed count. For a recurrent layer, fix the batch size and the length, or set unroll=True.',
  );
}

function inputValues(layer: Layer): Value[] {
  return layer.operator.inputs.map((_, position) => layer.value(position));
}

function finishWith(layer: Layer, values: readonly Value[]): void {
  if (values.length !== layer.operator.outputs.length)
    throw damaged('its subgraph gives other outputs');
  values.forEach((value, position) => {
    if (value.kind === 'integer') layer.finish(value.tensor, position);
    else layer.scope.define(layer.fileOutput(position), value);
  });
}

function importWhile(layer: Layer): void {
  const options = layer.options('WhileOptions');
  const { scope } = layer;
  let values = inputValues(layer);
  while (isTrue(scope.shared.inline(options.int('cond_subgraph_index'), values, scope)[0])) {
    values = scope.shared.inline(options.int('body_subgraph_index'), values, scope);
  }
  finishWith(layer, values);
}

function importIf(layer: Layer): void {
  const [condition, ...values] = inputValues(layer);
  const branch = layer
    .options('IfOptions')
    .int(isTrue(condition) ? 'then_subgraph_index' : 'else_subgraph_index');
  finishWith(layer, layer.scope.shared.inline(branch, values, layer.scope));
}

function importCallOnce(layer: Layer): void {
  layer.scope.shared.inline(
    layer.options('CallOnceOptions').int('init_subgraph_index'),
    [],
    layer.scope,
    true,
  );
}

export const CONTROL_IMPORTERS = { CALL_ONCE: importCallOnce, IF: importIf, WHILE: importWhile };
