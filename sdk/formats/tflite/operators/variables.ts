// Resource variables. What a run reads before it assigns is state.
import { EdgeqError, within } from '../../../../codegen/errors.js';
import type { State } from '../../../../codegen/ir/graph.js';
import { inertText } from '../../../../codegen/ir/print.js';
import {
  allocate,
  byteCount,
  bytesOf,
  elementCount,
  INTEGER_TYPES,
  type Tensor,
  type TensorData,
} from '../../../../codegen/ir/tensor.js';
import { inconsistent } from '../../build/movement.js';
import type { Layer } from '../layer.js';
import type { FileTensor } from '../read.js';
import type { Shared } from '../scope.js';
import { damaged } from '../table.js';
import { CONVERT_TO_INT8, checkShape, toGraphTensor } from '../tensors.js';
import type { Variable } from '../values.js';
import { exactCodes } from './join.js';

function variableAt(layer: Layer): Variable {
  const value = layer.value(0);
  if (value.kind !== 'variable') throw damaged('its first input is not a variable');
  return value;
}

function importHandle(layer: Layer): void {
  const options = layer.options('VarHandleOptions');
  const name = `${options.string('container')}/${options.string('shared_name')}`;
  const { variables } = layer.scope.shared;
  const variable = variables.get(name) ?? { kind: 'variable', name, lastLayer: layer.nodes.layer };
  variables.set(name, variable);
  layer.scope.define(layer.fileOutput(), variable);
}

/** A float variable is kept as the codes that it is assigned from, so look ahead for those. */
function codesAssigned(layer: Layer): FileTensor {
  const { operators } = layer.scope.graph;
  const assignment = operators.find(
    ({ name, inputs }) => name === 'ASSIGN_VARIABLE' && inputs[0] === layer.fileInput(0),
  );
  let source = assignment?.inputs[1];
  for (const { inputs, outputs } of operators.toReversed()) {
    if (source?.type === 'float32' && outputs.includes(source))
      source =
        inputs.findLast((input) => input?.type === 'float32' && input.data.length === 0) ??
        inputs[0];
  }
  if (source && source.type !== 'float32') return source;
  throw new EdgeqError(
    'its float variable is never assigned from quantized codes',
    CONVERT_TO_INT8,
  );
}

function importRead(layer: Layer): void {
  const variable = variableAt(layer);
  const file = layer.fileOutput();
  if (!variable.current) {
    const isFloat = file.type === 'float32';
    checkShape(file);
    const format = toGraphTensor(
      isFloat ? codesAssigned(layer) : file,
      INTEGER_TYPES,
      layer.nodes.newId(),
      { mayBeUnscaled: true },
    );
    const tensor = { ...format, shape: file.shape };
    variable.state = tensor;
    variable.current = isFloat ? { kind: 'float', tensor } : { kind: 'integer', tensor };
  }
  if (variable.current.kind === 'float') layer.scope.define(file, variable.current);
  else layer.finish(variable.current.tensor);
}

function importAssign(layer: Layer): void {
  const variable = variableAt(layer);
  const value = layer.value(1);
  if (value.kind === 'variable' || (value.kind === 'float' && (value.apply || value.isInput))) {
    throw new EdgeqError('it assigns something other than codes', CONVERT_TO_INT8);
  }
  variable.lastLayer = layer.nodes.layer;
  if (!layer.scope.isInitialising) variable.current = value;
  else if (value.tensor.constant) variable.initial = value.tensor;
  else
    throw new EdgeqError(
      "a variable's first value is not a constant",
      'Export the model with constant initialisers.',
    );
}

/** Without an initialiser, TFLite Micro fills each byte with the zero point. */
function defaultValue(state: Tensor): TensorData {
  const data = allocate(state.type, elementCount(state));
  bytesOf(data).fill(state.quantization.zeroPoint);
  return data;
}

function stateOf({ state, current, initial, lastLayer }: Variable, shared: Shared): State[] {
  if (!state || !current) return [];
  const conform = (tensor: Tensor): Tensor => {
    const codes = current.kind === 'float' ? exactCodes(shared.nodes, tensor, state) : tensor;
    if (codes.type !== state.type || byteCount(codes) !== byteCount(state))
      throw inconsistent('it changes type or size');
    return codes;
  };
  const first = initial && conform(initial).constant;
  return [
    {
      layer: lastLayer,
      tensor: state,
      next: conform(current.tensor),
      initial: first ?? defaultValue(state),
    },
  ];
}

export function statesOfVariables(shared: Shared): State[] {
  return [...shared.variables.values()].flatMap((variable) =>
    within(`the variable "${inertText(variable.name)}"`, () => stateOf(variable, shared)),
  );
}

export const VARIABLE_IMPORTERS = {
  ASSIGN_VARIABLE: importAssign,
  READ_VARIABLE: importRead,
  VAR_HANDLE: importHandle,
};
