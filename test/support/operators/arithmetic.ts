import type { Family } from '../cases.js';
import { drawActivation } from '../draws.js';
import type { Value } from '../graph-builder.js';
import type { OptionsSpec } from '../tflite-writer.js';
import { activationField } from '../windows.js';
import {
  atLeast,
  type Draw,
  drawBroadcast,
  drawShape,
  family,
  INT8,
  inTurn,
  options,
  reaching,
  reachOf,
  SIGNED,
  source,
  type Types,
} from './family.js';

const NUMBERS: Types = { micro: ['int8', 'int16', 'int32'], litert: ['uint8'] };

/** The second is sometimes a constant, which makes a table of an 8-bit operator if it is one number. */
function operands(draw: Draw, areAlike = false): [Value, Value, number[]] {
  const { model, dice, type } = draw;
  const [firstShape, secondShape, shape] = drawBroadcast(draw);
  const first = source(draw, firstShape);
  const format = areAlike ? first : { type };
  const isConstant = dice.chance(0.3) && type !== 'int32' && type !== 'bool';
  return [
    first,
    isConstant ? model.constant(secondShape, format) : source(draw, secondShape, format),
    shape,
  ];
}

function fused({ dice }: Draw, table: OptionsSpec['table']): OptionsSpec {
  return options(table, activationField(dice.chance(0.5) ? 'NONE' : drawActivation(dice)));
}

function arithmetic(
  name: string,
  types: Types,
  reach: (a: number, b: number) => number,
  table?: OptionsSpec['table'],
): Family {
  return family(`arithmetic/${name}`, types, 4, (draw) => {
    const [first, second, shape] = operands(draw);
    const format = reaching(draw, reach(reachOf(first), reachOf(second)));
    return draw.model.layer(
      name,
      [first, second],
      { ...format, shape },
      table && fused(draw, table),
    );
  });
}

function extreme(name: string): Family {
  return family(`arithmetic/${name}`, NUMBERS, 2, (draw) => {
    const [first, second, shape] = operands(draw, true);
    return draw.model.layer(name, [first, second], { ...first, shape });
  });
}

/** TFLite refuses to divide by zero, so divisors are constants of either sign, or are held above it. */
function quotient(name: string, types: Types): Family {
  return family(`arithmetic/${name}`, types, 4, (draw) => {
    const { model, dice, type } = draw;
    const [firstShape, secondShape, shape] = drawBroadcast(draw);
    const dividend = source(draw, firstShape);
    // For a small 8-bit dividend TFLite shifts by 32 bits or more, which C leaves undefined.
    const first = type === 'int32' ? dividend : atLeast(model, dividend, dividend.zeroPoint + 16);
    const format = type === 'int32' ? { type, zeroPoint: 0 } : reaching(draw, 2);
    const { zeroPoint = 0 } = format;
    const codes = Array.from(
      { length: secondShape.reduce((a, b) => a * b) },
      () => zeroPoint + dice.pick([-1, 1]) * dice.integer(1, 80),
    );
    const second =
      draw.turn % 2 === 0
        ? model.constant(secondShape, format, codes)
        : atLeast(model, source(draw, secondShape, format), zeroPoint + 1);
    const fields = name === 'DIV' ? fused(draw, 'DivOptions') : undefined;
    return model.layer(name, [first, second], { ...reaching(draw, 8), shape }, fields);
  });
}

function comparison(name: string, types: Types): Family {
  return family(`comparison/${name}`, types, 2, (draw) => {
    const [first, second, shape] = operands(draw, draw.turn === 1);
    return draw.model.layer(name, [first, second], { type: 'bool', shape });
  });
}

function select(name: string, types: Types): Family {
  return family(`comparison/${name}`, types, 3, (draw) => {
    const [first, second, whole] =
      name === 'SELECT' ? new Array(3).fill(drawShape(draw.dice, 3)) : drawBroadcast(draw);
    const conditionShape = inTurn(draw, [
      whole,
      name === 'SELECT' ? whole.slice(0, 1) : whole.slice(-1),
      whole,
    ]);
    const ifTrue = source(draw, first);
    const inputs = [
      source({ ...draw, type: 'bool' }, conditionShape),
      ifTrue,
      source(draw, second, ifTrue),
    ];
    return draw.model.layer(name, inputs, { ...ifTrue, shape: whole });
  });
}

const ORDERED: Types = { micro: ['int8', 'int32'], litert: ['uint8'] };
const TRUTH: Types = { micro: ['bool'] };

export const ARITHMETIC_FAMILIES: readonly Family[] = [
  arithmetic('ADD', NUMBERS, (a, b) => a + b, 'AddOptions'),
  arithmetic('SUB', { ...SIGNED, litert: ['uint8', 'int32'] }, (a, b) => a + b, 'SubOptions'),
  arithmetic('MUL', NUMBERS, (a, b) => a * b, 'MulOptions'),
  arithmetic('SQUARED_DIFFERENCE', SIGNED, (a, b) => (a + b) ** 2 / 2),
  extreme('MAXIMUM'),
  extreme('MINIMUM'),
  quotient('DIV', { micro: ['int8', 'int32'], litert: ['uint8'] }),
  quotient('FLOOR_DIV', { litert: ['int32'] }),
  quotient('FLOOR_MOD', { litert: ['int32'] }),
  family('arithmetic/PRELU', { ...SIGNED, litert: ['uint8'] }, 3, (draw) => {
    const { model, type } = draw;
    const input = source(draw, drawShape(draw.dice, 4));
    const shape = inTurn(draw, [[1, 1, input.shape[3]], input.shape.slice(1), [1]]);
    const slope = model.constant(
      shape,
      reaching({ ...draw, type: type === 'int16' ? 'int8' : type }, 1),
    );
    return model.layer('PRELU', [input, slope], { ...input, ...reaching(draw, reachOf(input)) });
  }),
  family('arithmetic/ADD_N', INT8, 3, (draw) => {
    const first = source(draw, drawShape(draw.dice));
    const rest = Array.from({ length: draw.turn + 1 }, () => source(draw, first.shape, first));
    return draw.model.layer('ADD_N', [first, ...rest], {
      ...first,
      ...reaching(draw, 3 * reachOf(first)),
    });
  }),
  ...['EQUAL', 'NOT_EQUAL'].map((name) =>
    comparison(name, { ...ORDERED, micro: ['int8', 'int32', 'bool'] }),
  ),
  ...['LESS', 'GREATER_EQUAL'].map((name) =>
    comparison(name, { ...ORDERED, litert: ['uint8', 'int16'] }),
  ),
  ...['LESS_EQUAL', 'GREATER'].map((name) => comparison(name, ORDERED)),
  comparison('LOGICAL_AND', TRUTH),
  comparison('LOGICAL_OR', TRUTH),
  family('comparison/LOGICAL_NOT', TRUTH, 1, (draw) => {
    const input = source(draw, drawShape(draw.dice));
    return draw.model.layer('LOGICAL_NOT', [input], input);
  }),
  select('SELECT', { litert: ['int8', 'int32'] }),
  select('SELECT_V2', { ...SIGNED, litert: ['uint8'] }),
];
