// What the families of this folder share. Each takes one operator through all its types.
import { indices } from '../../../codegen/numbers.js';
import type { Family, Oracle } from '../cases.js';
import type { Dice } from '../dice.js';
import type { FileType, Format, Value } from '../graph-builder.js';
import type { ModelBuilder } from '../model-builder.js';
import type { OptionsSpec } from '../tflite-writer.js';

export interface Draw {
  readonly model: ModelBuilder;
  readonly dice: Dice;
  readonly type: FileType;
  /** Counts a type's cases from 0, so that each option can have its turn. */
  readonly turn: number;
}

/** The types to try, by the runtime that has the operator for them. */
export type Types = Partial<Record<Oracle, readonly FileType[]>>;

export const INT8: Types = { micro: ['int8'] };
export const SIGNED: Types = { micro: ['int8', 'int16'] };
export const QUANTIZED: Types = { ...SIGNED, litert: ['uint8'] };

/** LiteRT rounds these otherwise than it does their int8 forms: docs/arithmetic.md. */
const ONE_STEP_IN_UINT8 = /L2_NORMALIZATION|RESIZE_BILINEAR|dense-uint8/;

export function family(
  name: string,
  types: Types,
  turns: number,
  build: (draw: Draw) => Value | Value[],
): Family {
  const variants = Object.entries(types).flatMap(([oracle, list]) =>
    list.flatMap((type) =>
      indices(turns).map((turn) => ({ oracle: oracle as Oracle, type, turn })),
    ),
  );
  return {
    name,
    count: variants.length,
    draw(dice) {
      const { oracle, type, turn } = dice.deal('variant', variants);
      return {
        parameters: { type, turn },
        oracle,
        tolerance: Number(type === 'uint8' && ONE_STEP_IN_UINT8.test(name)),
        build: (model) => [build({ model, dice: model.dice, type, turn })].flat(),
      };
    },
  };
}

export function options(
  table: OptionsSpec['table'],
  fields: OptionsSpec['fields'] = {},
): OptionsSpec {
  return { table, fields };
}

export function inTurn<T>({ turn }: Draw, choices: readonly T[]): T {
  return choices[turn % choices.length];
}

export function drawShape(dice: Dice, rank = dice.integer(1, 4)): number[] {
  const leading = indices(rank - 1).map(() => dice.integer(1, 4));
  return [...leading, dice.pick([2, 3, 4, 5, 7, 8, 12])];
}

export function shuffled<T>(dice: Dice, items: readonly T[]): T[] {
  const rest = [...items];
  return items.map(() => rest.splice(dice.integer(0, rest.length - 1), 1)[0]);
}

/** An axis as a file may give it: from the start, or from the end. */
export function eitherEnd(dice: Dice, axis: number, rank: number): number {
  return dice.chance(0.3) ? axis - rank : axis;
}

/** Two shapes that broadcast, and the shape that they give. */
export function drawBroadcast(draw: Draw): [number[], number[], number[]] {
  const { dice } = draw;
  const shape = drawShape(dice, dice.integer(2, 4));
  const owners = shape.map(() => dice.pick(['first', 'second', 'both']));
  const without = (owner: string) => shape.map((size, axis) => (owners[axis] === owner ? 1 : size));
  const [first, second] = inTurn(draw, [
    [without('second'), without('first')],
    [shape, shape],
    [shape, shape.slice(-1)],
    [shape, [1]],
  ]);
  return dice.chance(0.5) ? [first, second, shape] : [second, first, shape];
}

/**
 * A tensor that depends on the model's input. Inputs take every code of their type, so truth
 * values come from a comparison, and int32 numbers from int16 ones, whose products cannot wrap.
 */
export function source(
  { model, type }: Pick<Draw, 'model' | 'type'>,
  shape: number[],
  format: Format = {},
): Value {
  if (type === 'bool') {
    const codes = model.input(shape);
    return model.layer('LESS', [codes, model.constant([1], codes, [0])], { type, shape });
  }
  if (type !== 'int32') return model.input(shape, { ...format, type });
  return model.layer('CAST', [model.input(shape, { type: 'int16' })], { type, shape });
}

/** A format of this type whose codes reach about this far from zero. */
export function reaching({ dice, type }: Draw, reach: number): Format {
  if (type === 'int16') return { type, scale: (reach * dice.real(0.7, 1.3)) / 32768, zeroPoint: 0 };
  if (type !== 'int8' && type !== 'uint8') return { type };
  const zeroPoint = dice.integer(-40, 40) + (type === 'uint8' ? 128 : 0);
  return { type, scale: (reach * dice.real(0.7, 1.3)) / 128, zeroPoint };
}

export function reachOf({ type, scale }: Pick<Value, 'type' | 'scale'>): number {
  return scale * (type === 'int16' ? 32768 : 128);
}

/** The value with every code below `lowest` raised to it. */
export function atLeast(model: ModelBuilder, value: Value, lowest: number): Value {
  return model.layer('MAXIMUM', [value, model.constant([1], value, [lowest])], value);
}
