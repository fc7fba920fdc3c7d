import { indices } from '../../../codegen/numbers.js';
import { ACTIVATIONS } from '../../../sdk/formats/tflite/schema.js';
import type { Family } from '../cases.js';
import type { Value } from '../graph-builder.js';
import { type Draw, family, INT8, inTurn, options, reaching, SIGNED, source } from './family.js';
import { addWeights } from './weights.js';

function lstm(draw: Draw): Value {
  const { model, dice, type, turn } = draw;
  const [batch, steps, depth, units] = [
    inTurn(draw, [1, 2, 2, 1]),
    dice.integer(1, 3),
    dice.integer(1, 9),
    dice.integer(1, 9),
  ];
  const isTimeMajor = turn % 2 === 1;
  const leading = isTimeMajor ? [steps, batch] : [batch, steps];
  const input = source(draw, [...leading, depth]);
  const format = reaching(draw, 1);
  const hidden = model.variable([batch, units], format);
  const cell = model.variable([batch, units], { type: 'int16', scale: 2 ** -dice.integer(9, 15) });
  const bias = type === 'int16' ? 'int64' : 'int32';
  const gates = indices(4).map(() => addWeights(draw, input, { shape: [units, depth], bias }));
  const recurrent = indices(4).map(
    () => addWeights(draw, hidden, { shape: [units, units], reach: 1 }).weights,
  );
  const absent = (count: number) => new Array(count).fill(undefined);
  const operands = [
    input,
    ...gates.map((gate) => gate.weights),
    ...recurrent,
    ...absent(3),
    ...gates.map((gate) => gate.bias),
    ...absent(2),
    hidden,
    cell,
    ...absent(4),
  ];
  const fields = {
    fused_activation_function: ACTIVATIONS.indexOf('TANH'),
    cell_clip: dice.pick([0, 0.4, 10]),
    time_major: isTimeMajor,
  };
  return model.layer(
    'UNIDIRECTIONAL_SEQUENCE_LSTM',
    operands,
    { ...format, shape: [...leading, units] },
    options('UnidirectionalSequenceLSTMOptions', fields),
  );
}

function svdf(draw: Draw, stateType: 'int8' | 'int16'): Value {
  const { model, dice } = draw;
  const rank = inTurn(draw, [1, 2, 3, 1]);
  const [batch, depth, units, memory] = [
    dice.integer(1, 2),
    dice.integer(2, 13),
    dice.integer(1, 9),
    inTurn(draw, [4, 3, 5, 1]),
  ];
  const input = source(draw, [batch, depth]);
  const features = addWeights({ ...draw, type: stateType }, input, {
    shape: [units * rank, depth],
  });
  const zeroPoint = stateType === 'int8' && draw.turn === 2 ? 5 : 0;
  const state = model.variable([batch, units * rank * memory], { ...features.output, zeroPoint });
  const time = addWeights(draw, state, {
    shape: [units * rank, memory],
    type: stateType,
    bias: 'int32',
    biasCount: units,
  });
  const operands = [input, features.weights, time.weights, time.bias, state];
  return model.layer(
    'SVDF',
    operands,
    { ...time.output, shape: [batch, units] },
    options('SVDFOptions', { rank, fused_activation_function: dice.integer(0, 1) }),
  );
}

/** A simple recurrent cell, written out step by step with one set of weights. */
export function unrolledCell(draw: Draw, steps: number, units: number): Value {
  const { model } = draw;
  let hidden = source(draw, [1, units], { scale: 1 / 128, zeroPoint: 0 });
  const { weights, bias, output } = addWeights(draw, hidden, {
    shape: [units, units],
    bias: 'int32',
    perChannel: true,
  });
  const input = source(draw, [1, units], reaching(draw, 1));
  for (const _ of indices(steps)) {
    const sums = model.layer(
      'FULLY_CONNECTED',
      [hidden, weights, bias],
      { ...hidden, ...output },
      options('FullyConnectedOptions'),
    );
    hidden = model.layer('TANH', [model.add(sums, input)], hidden);
  }
  return hidden;
}

export const RECURRENT_FAMILIES: readonly Family[] = [
  family('recurrent/LSTM', SIGNED, 4, lstm),
  family('recurrent/SVDF-int8', INT8, 4, (draw) => svdf(draw, 'int8')),
  family('recurrent/SVDF-int16', INT8, 4, (draw) => svdf(draw, 'int16')),
  family('recurrent/unrolled', INT8, 2, (draw) => unrolledCell(draw, 3, inTurn(draw, [16, 7]))),
];
