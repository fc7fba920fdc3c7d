// Resource variables, control flow and shape arithmetic.
import { product } from '../../../codegen/numbers.js';
import type { Family } from '../cases.js';
import type { Output, Value } from '../graph-builder.js';
import type { ModelBuilder } from '../model-builder.js';
import { type Draw, drawShape, family, INT8, inTurn, options, SIGNED, source } from './family.js';
import { concatenate, sliceAxis } from './slices.js';
import { addWeights } from './weights.js';

interface Variable {
  read(): Value;
  assign(value: Value): void;
}

/** CALL_ONCE gives it the constant that `initial` makes. */
function variable(model: ModelBuilder, format: Output, initial: () => Value): Variable {
  const fields = { container: '', shared_name: `v${model.dice.nextWord()}` };
  const open = () =>
    model.layer(
      'VAR_HANDLE',
      [],
      { type: 'resource', shape: [] },
      options('VarHandleOptions', fields),
    );
  const index = model.subgraph(() => {
    model.layerWithOutputs('ASSIGN_VARIABLE', [open(), initial()], []);
    return [];
  });
  model.layerWithOutputs(
    'CALL_ONCE',
    [],
    [],
    options('CallOnceOptions', { init_subgraph_index: index }),
  );
  const handle = open();
  return {
    read: () => model.layer('READ_VARIABLE', [handle], format),
    assign: (value) => model.layerWithOutputs('ASSIGN_VARIABLE', [handle, value], []),
  };
}

function variableLike(model: ModelBuilder, format: Output): Variable {
  return variable(model, format, () => model.constant(format.shape, format));
}

const STATES: ((model: ModelBuilder, input: Value) => Value[])[] = [
  function streaming(model, input) {
    const history = variableLike(model, { ...input, shape: input.shape.with(1, 3) });
    const whole = concatenate(model, [history.read(), input], 1);
    history.assign(sliceAxis(model, whole, 1, 1, 3));
    return [model.maxPool(whole, { size: [4, 1], padding: 'VALID' })];
  },
  function oldStateAsOutput(model, input) {
    const delayed = variableLike(model, input);
    const old = delayed.read();
    delayed.assign(input);
    return [old];
  },
  function swapped(model, input) {
    const [first, second] = [variableLike(model, input), variableLike(model, input)];
    const [a, b] = [first.read(), second.read()];
    first.assign(b);
    second.assign(a);
    return [model.layer('MAXIMUM', [a, input], input), b];
  },
  function readAfterAssign(model, input) {
    const total = variableLike(model, input);
    const old = total.read();
    total.assign(model.layer('SUB', [input, old], input, options('SubOptions')));
    return [total.read(), model.layer('MINIMUM', [old, input], input)];
  },
  function chained(model, input) {
    const [first, second] = [variableLike(model, input), variableLike(model, input)];
    const [a, b] = [first.read(), second.read()];
    first.assign(input);
    second.assign(a);
    return [concatenate(model, [b, a, input], 1)];
  },
];

/** Older converters keep a variable in float, between a DEQUANTIZE and a QUANTIZE. */
function floatVariable(draw: Draw): Value {
  const { model } = draw;
  const input = source(draw, drawShape(draw.dice));
  const real = { type: 'float32', shape: input.shape } as const;
  const kept = variable(model, real, () =>
    model.constant(input.shape, real, new Array(product(input.shape)).fill(0)),
  );
  const old = model.layer('QUANTIZE', [kept.read()], input);
  const next = model.layer('SUB', [input, old], input, options('SubOptions'));
  kept.assign(model.dequantize(next));
  return next;
}

const COUNTER = { type: 'int32', shape: [] } as const satisfies Output;

function loop(draw: Draw): Value {
  const { model, turn } = draw;
  const input = source(draw, [1, draw.dice.integer(3, 12)]);
  const number = (value: number) => model.constant([], COUNTER, [value]);
  const open = () => [model.input([], COUNTER), model.input(input.shape, input)];
  const condition = model.subgraph(() => [
    model.layer('LESS', [open()[0], number(2 * turn + 1)], { type: 'bool', shape: [] }),
  ]);
  const body = model.subgraph(() => {
    const [counter, value] = open();
    const units = input.shape[1];
    const { weights, bias } = addWeights(draw, value, { shape: [units, units], bias: 'int32' });
    return [
      model.layer('ADD', [counter, number(1)], COUNTER, options('AddOptions')),
      model.layer(
        'FULLY_CONNECTED',
        [value, weights, bias],
        value,
        options('FullyConnectedOptions'),
      ),
    ];
  });
  const fields = { cond_subgraph_index: condition, body_subgraph_index: body };
  return model.layerWithOutputs(
    'WHILE',
    [number(0), input],
    [COUNTER, input],
    options('WhileOptions', fields),
  )[1];
}

function branch(draw: Draw): Value {
  const { model } = draw;
  const input = source(draw, [1, 4, 3, 5]);
  const fields = {
    then_subgraph_index: model.subgraph(() => [model.maxPool(model.input(input.shape, input))]),
    else_subgraph_index: model.subgraph(() => [model.averagePool(model.input(input.shape, input))]),
  };
  return model.layer(
    'IF',
    [model.constant([1], { type: 'bool' }, [draw.turn]), input],
    input,
    options('IfOptions', fields),
  );
}

const list = (length: number): Output => ({ type: 'int32', shape: [length] });

function shapeOf(model: ModelBuilder, input: Value): Value {
  return model.layer(
    'SHAPE',
    [input],
    list(input.shape.length),
    options('ShapeOptions', { out_type: 2 }),
  );
}

/** Keras's Flatten and Reshape with an open batch size. */
function flatten(draw: Draw): Value {
  const { model } = draw;
  const sizes = drawShape(draw.dice, 3);
  const input = model.input([1, ...sizes], { signature: [-1, ...sizes] });
  const batch = model.layer(
    'STRIDED_SLICE',
    [shapeOf(model, input), [0], [1], [1]],
    COUNTER,
    options('StridedSliceOptions', { shrink_axis_mask: 1 }),
  );
  const rest = model.constant([], COUNTER, [inTurn(draw, [product(sizes), -1])]);
  const shape = model.layer(
    'PACK',
    [batch, rest],
    list(2),
    options('PackOptions', { values_count: 2 }),
  );
  const flat = model.layer('RESHAPE', [input, shape], {
    ...input,
    shape: [1, product(sizes)],
    signature: [-1, product(sizes)],
  });
  return model.dense(flat, { channels: 4 });
}

/** Adds each number that can be worked out from a shape to an input, which makes it visible. */
function sizeArithmetic(draw: Draw): Value[] {
  const { model } = draw;
  const input = source(draw, drawShape(draw.dice, 3));
  const shape = shapeOf(model, input);
  const rank = model.layer('RANK', [input], COUNTER);
  const [start, step] = [-4, 3].map((value) => model.constant([], COUNTER, [value]));
  const numbers = [
    model.layer('RANGE', [start, rank, step], list(3)),
    ...['REDUCE_PROD', 'SUM'].map((name) =>
      model.layer(name, [shape, [0]], COUNTER, options('ReducerOptions')),
    ),
  ];
  return numbers.map((number) =>
    model.layer('ADD', [source(draw, [3]), number], list(3), options('AddOptions')),
  );
}

export const CONTROL_FAMILIES: readonly Family[] = [
  family('state/variables', SIGNED, STATES.length, (draw) =>
    inTurn(draw, STATES)(
      draw.model,
      source(draw, [1, 1, draw.dice.integer(1, 2), draw.dice.pick([3, 4, 7, 8])]),
    ),
  ),
  family('state/float', INT8, 1, floatVariable),
  family('control/WHILE', INT8, 3, loop),
  family('control/IF', INT8, 2, branch),
  family('control/flatten', INT8, 2, flatten),
  family('control/sizes', { litert: ['int32'] }, 1, sizeArithmetic),
  family('control/BROADCAST_ARGS', { micro: ['int32'] }, 1, (draw) => {
    const { model } = draw;
    const sizes = model.layer(
      'BROADCAST_ARGS',
      [shapeOf(model, source(draw, [4, 1, 3])), [5, 1]],
      list(3),
    );
    return model.layer('ADD', [source(draw, [3]), sizes], list(3), options('AddOptions'));
  }),
];
