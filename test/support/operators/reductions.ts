import { indices } from '../../../codegen/numbers.js';
import { TENSOR_TYPES } from '../../../sdk/formats/tflite/schema.js';
import type { Family } from '../cases.js';
import {
  drawShape,
  eitherEnd,
  family,
  INT8,
  inTurn,
  options,
  QUANTIZED,
  reaching,
  reachOf,
  SIGNED,
  shuffled,
  source,
  type Types,
} from './family.js';

/** With `gain`, the output has a format of its own, which reaches that many times as far. */
function reduction(name: string, types: Types, gain?: number): Family {
  return family(`reduction/${name}`, types, 3, (draw) => {
    const { model, dice } = draw;
    const input = source(draw, drawShape(dice, draw.turn === 0 ? 4 : dice.integer(2, 4)));
    const rank = input.shape.length;
    const axes =
      draw.turn === 0 ? [1, 2] : shuffled(dice, indices(rank)).slice(dice.integer(1, rank - 1));
    const keepsAxes = dice.chance(0.5);
    const shape = input.shape.flatMap((size, axis) =>
      axes.includes(axis) ? [1].slice(Number(!keepsAxes)) : [size],
    );
    const format = gain && draw.turn < 2 ? reaching(draw, gain * reachOf(input)) : input;
    const stated = draw.turn === 0 ? axes : axes.map((axis) => eitherEnd(dice, axis, rank));
    return model.layer(
      name,
      [input, stated],
      { ...format, shape },
      options('ReducerOptions', { keep_dims: keepsAxes }),
    );
  });
}

function position(name: string, table: 'ArgMaxOptions' | 'ArgMinOptions'): Family {
  return family(`reduction/${name}`, { ...INT8, litert: ['uint8', 'int32'] }, 2, (draw) => {
    const { model, dice } = draw;
    const input = source(draw, drawShape(dice, dice.integer(2, 4)));
    const axis = inTurn(draw, [input.shape.length - 1, dice.integer(0, input.shape.length - 2)]);
    const type = draw.type === 'uint8' ? 'int64' : 'int32';
    const output = { type, shape: input.shape.toSpliced(axis, 1) } as const;
    const stated = [eitherEnd(dice, axis, input.shape.length)];
    return model.layer(
      name,
      [input, stated],
      output,
      options(table, { output_type: TENSOR_TYPES.indexOf(type) }),
    );
  });
}

export const REDUCTION_FAMILIES: readonly Family[] = [
  reduction('MEAN', QUANTIZED, 0.8),
  reduction('SUM', QUANTIZED, 4),
  reduction('REDUCE_MAX', { ...INT8, litert: ['uint8', 'int16', 'int32'] }),
  reduction('REDUCE_MIN', { ...INT8, litert: ['uint8', 'int16'] }),
  reduction('REDUCE_ALL', { litert: ['bool'] }),
  reduction('REDUCE_ANY', { litert: ['bool'] }),
  position('ARG_MAX', 'ArgMaxOptions'),
  position('ARG_MIN', 'ArgMinOptions'),
  family('reduction/CUMSUM', INT8, 4, (draw) => {
    const input = source(draw, drawShape(draw.dice));
    const axis = draw.model.ints([draw.dice.integer(0, input.shape.length - 1)], []);
    const fields = { exclusive: draw.turn & 1, reverse: draw.turn >> 1 };
    const output = { ...input, ...reaching(draw, 3 * reachOf(input)) };
    return draw.model.layer('CUMSUM', [input, axis], output, options('CumsumOptions', fields));
  }),
  family('reduction/BATCH_MATMUL', SIGNED, 8, (draw) => {
    const { model, dice, type, turn } = draw;
    const [rows, depth, columns] = [dice.integer(1, 5), dice.integer(2, 13), dice.integer(1, 9)];
    const isConstant = turn >= 4;
    const [leftBatch, rightBatch, batch] = isConstant
      ? [[2], dice.pick([[], [], [2]]), [2]]
      : dice.pick([
          [[], [], []],
          [[3], [3], [3]],
          [[2, 1], [3], [2, 3]],
          [[], [2], [2]],
        ]);
    const fields = { adj_x: turn & 1, adj_y: (turn >> 1) & 1 };
    const left = source(draw, [...leftBatch, ...(fields.adj_x ? [depth, rows] : [rows, depth])]);
    const rightShape = [...rightBatch, ...(fields.adj_y ? [columns, depth] : [depth, columns])];
    const right = isConstant
      ? model.constant(rightShape, {
          type,
          zeroPoint: dice.chance(0.5) || type === 'int16' ? 0 : 9,
        })
      : source(draw, rightShape);
    const format = reaching(draw, reachOf(left) * reachOf(right) * Math.sqrt(depth));
    return model.layer(
      'BATCH_MATMUL',
      [left, right],
      { ...format, shape: [...batch, rows, columns] },
      options('BatchMatMulOptions', fields),
    );
  }),
];
