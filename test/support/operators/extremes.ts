// Where TFLite wraps, stops or is undefined, the C must still equal the executor.
import type { Family } from '../cases.js';
import type { FileType, Value } from '../graph-builder.js';
import { type Draw, family, options } from './family.js';
import { addWeights } from './weights.js';

const SHAPE = [3, 23];

function beyond(name: string, types: FileType[], build: (draw: Draw) => Value): Family {
  return { ...family(`extremes/${name}`, { micro: types }, 1, build), isBeyondMicro: true };
}

/** Its inputs take every code of their type, zero and the ends among them. */
function unguarded(name: string, types: FileType[], inputCount: number, to?: FileType): Family {
  return beyond(name, types, ({ model, type }) => {
    const format = { type, zeroPoint: 0 };
    const inputs = Array.from({ length: inputCount }, (_, position) =>
      model.input(SHAPE.slice(position), format),
    );
    return model.layer(name, inputs, to ? { type: to, shape: SHAPE } : inputs[0]);
  });
}

export const EXTREME_FAMILIES: readonly Family[] = [
  ...['ADD', 'SUB', 'MUL', 'FLOOR_DIV', 'FLOOR_MOD'].map((name) => unguarded(name, ['int32'], 2)),
  unguarded('DIV', ['int8', 'int32'], 2),
  unguarded('RSQRT', ['int8'], 1),
  unguarded('CAST', ['int16', 'int32'], 1, 'int8'),
  beyond('GATHER', ['int8'], ({ model }) => {
    const table = model.input(SHAPE);
    const positions = model.input([SHAPE[0]], { type: 'int32' });
    return model.layer('GATHER', [table, positions], table);
  }),
  beyond('depthwise-int32-bias', ['int16'], (draw) => {
    const input = draw.model.input([1, 4, 5, 3], { type: 'int16' });
    const { weights, bias, output } = addWeights(draw, input, {
      shape: [1, 3, 3, 3],
      axis: 3,
      bias: 'int32',
    });
    const fields = options('DepthwiseConv2DOptions', { stride_h: 1, stride_w: 1 });
    return draw.model.layer(
      'DEPTHWISE_CONV_2D',
      [input, weights, bias],
      { ...input, ...output },
      fields,
    );
  }),
];
