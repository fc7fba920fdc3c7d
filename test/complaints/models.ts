import * as assert from 'uvu/assert';
import { indices } from '../../codegen/numbers.js';
import { compile, type Model, verify } from '../../sdk/index.js';
import type { Value } from '../support/graph-builder.js';
import { ModelBuilder } from '../support/model-builder.js';

export const UNIT = { scale: 1, zeroPoint: 0 };

export async function assertVerifies(model: Model, options = {}) {
  const { layerDifference, outputDifference } = await verify(model, {
    target: 'portable',
    ...options,
  });
  assert.equal([layerDifference, outputDifference], [null, null]);
}

export async function textOf(model: Model, file: string, options = {}) {
  return new TextDecoder().decode((await compile(model, options)).files.get(file));
}

export function add(model: ModelBuilder, first: Value, second: Value, format = {}) {
  const options = { table: 'AddOptions', fields: {} } as const;
  return model.layer('ADD', [first, second], { ...first, name: undefined, ...format }, options);
}

/** Gives the sum of its inputs so far, which it keeps in a float variable. */
export function runningTotal() {
  const model = new ModelBuilder();
  const shape = [1, 2];
  const input = model.input(shape, UNIT);
  const options = { table: 'VarHandleOptions', fields: { shared_name: 'total' } } as const;
  const handle = model.layer('VAR_HANDLE', [], { type: 'resource', shape: [] }, options);
  const before = model.layer('READ_VARIABLE', [handle], { type: 'float32', shape });
  const total = add(model, model.layer('QUANTIZE', [before], { ...UNIT, shape }), input);
  model.layerWithOutputs('ASSIGN_VARIABLE', [handle, model.dequantize(total)], []);
  return model.bytes(total);
}

/** A WHILE that applies `step` to a tensor `turns` times, or as often as an input says. */
export function loop(turns: number | 'input', step: (model: ModelBuilder, state: Value) => Value) {
  const model = new ModelBuilder();
  const counter = { type: 'int32', shape: [] } as const;
  const carried = () => [
    ...indices(2).map(() => model.input([], counter)),
    model.input([1, 4], { scale: 0.02, zeroPoint: 0 }),
  ];
  const cond_subgraph_index = model.subgraph(() => {
    const [turn, end] = carried();
    return [model.layer('LESS', [turn, end], { type: 'bool', shape: [] })];
  });
  const body_subgraph_index = model.subgraph(() => {
    const [turn, end, state] = carried();
    return [add(model, turn, model.constant([], counter, [1])), end, step(model, state)];
  });
  const operands = [
    model.constant([], counter, [0]),
    turns === 'input' ? model.input([], counter) : model.constant([], counter, [turns]),
    model.input([1, 4], { scale: 0.02, zeroPoint: 0 }),
  ];
  const fields = { cond_subgraph_index, body_subgraph_index };
  const results = model.layerWithOutputs('WHILE', operands, operands, {
    table: 'WhileOptions',
    fields,
  });
  return model.bytes(results[2]);
}
