// Operators that cut tensors apart and join them.
import { indices, product, sum } from '../../../codegen/numbers.js';
import type { Family } from '../cases.js';
import type { Dice } from '../dice.js';
import type { Value } from '../graph-builder.js';
import type { ModelBuilder } from '../model-builder.js';
import {
  type Draw,
  drawShape,
  eitherEnd,
  family,
  INT8,
  inTurn,
  options,
  SIGNED,
  source,
  type Types,
} from './family.js';

export const MOVED: Types = { micro: ['int8', 'int16', 'int32'], litert: ['uint8'] };

export function concatenate(model: ModelBuilder, parts: Value[], axis: number): Value {
  const [{ shape }] = parts;
  const length = sum(parts.map((part) => part.shape.at(axis) ?? 0));
  const output = { ...parts[0], shape: shape.with(axis, length) };
  return model.layer('CONCATENATION', parts, output, options('ConcatenationOptions', { axis }));
}

export function sliceAxis(
  model: ModelBuilder,
  input: Value,
  axis: number,
  first: number,
  count: number,
): Value {
  const shape = input.shape.with(axis, count);
  return model.layer('SLICE', [input, shape.map(() => 0).with(axis, first), shape], {
    ...input,
    shape,
  });
}

/** One axis of a strided slice, in each of the ways that Python can write it. */
function drawCut(dice: Dice, length: number) {
  const step = dice.pick([1, 1, 2, 3, -1, -2]);
  const [fromStart, toEnd, shrinks] = [
    dice.chance(0.25),
    dice.chance(0.25),
    step === 1 && dice.chance(0.3),
  ];
  const ends = [dice.integer(0, length - 1), dice.integer(0, length - 1)].sort((a, b) => a - b);
  const [low, high] = [0, length - 1];
  const first = step > 0 ? (fromStart ? low : ends[0]) : fromStart ? high : ends[1];
  const last = step > 0 ? (toEnd ? high : ends[1]) : toEnd ? low : ends[0];
  const past = last + Math.sign(step);
  const end =
    past < 0
      ? -length - 1
      : past === length
        ? length + dice.integer(0, 3)
        : eitherEnd(dice, past, length);
  const count = Math.floor((last - first) / step) + 1;
  return { begin: eitherEnd(dice, first, length), end, step, fromStart, toEnd, shrinks, count };
}

function stridedSlice(draw: Draw): Value {
  const input = source(draw, drawShape(draw.dice));
  const cuts = input.shape.map((length) => drawCut(draw.dice, length));
  const mask = (flag: 'fromStart' | 'toEnd' | 'shrinks') =>
    sum(cuts.map((cut, axis) => Number(cut[flag]) << axis));
  const operands = (['begin', 'end', 'step'] as const).map((key) => cuts.map((cut) => cut[key]));
  const shape = cuts.filter((cut) => !cut.shrinks).map((cut) => cut.count);
  const fields = {
    begin_mask: mask('fromStart'),
    end_mask: mask('toEnd'),
    shrink_axis_mask: mask('shrinks'),
  };
  return draw.model.layer(
    'STRIDED_SLICE',
    [input, ...operands],
    { ...input, shape },
    options('StridedSliceOptions', fields),
  );
}

/** x[..., 1:], x[None, :1], x[..., None, 0] and x[1:1 + 2]. */
function slicedWithMasks(draw: Draw): Value {
  const input = source(draw, [3, ...drawShape(draw.dice, 2)]);
  const [, rows, columns] = input.shape;
  const { begin, end, shape, ...fields } = inTurn<Record<string, number | number[]>>(draw, [
    { begin: [0, 1], end: [0, 0], shape: [3, rows, columns - 1], ellipsis_mask: 1, end_mask: 2 },
    { begin: [0, 0], end: [0, 1], shape: [1, 1, rows, columns], new_axis_mask: 1 },
    {
      begin: [0, 0, 0],
      end: [0, 0, 1],
      shape: [3, rows, 1],
      ellipsis_mask: 1,
      new_axis_mask: 2,
      shrink_axis_mask: 4,
    },
    { begin: [1, 0, 0], end: [2, rows, columns], shape: [2, rows, columns], offset: 1 },
  ]);
  const steps = (begin as number[]).map(() => 1);
  return draw.model.layer(
    'STRIDED_SLICE',
    [input, begin, end, steps],
    { ...input, shape: shape as number[] },
    options('StridedSliceOptions', fields as Record<string, number>),
  );
}

function drawAxis({ dice }: Draw): { shape: number[]; axis: number; stated: number } {
  const shape = drawShape(dice, dice.integer(1, 3));
  const axis = dice.integer(0, shape.length - 1);
  return { shape, axis, stated: eitherEnd(dice, axis, shape.length) };
}

/** A new tensor of the same format, so that a kernel writes or reads the view beside it. */
function computed(model: ModelBuilder, value: Value): Value {
  return model.layer('MAXIMUM', [value, model.constant(value.shape.slice(-1), value)], value);
}

/** Each joins or cuts along the rows of an image, whose bytes may or may not be a multiple of four. */
const VIEWS: ((model: ModelBuilder, image: Value) => Value[])[] = [
  (model, image) => [
    concatenate(model, [model.maxPool(image), computed(model, image), model.averagePool(image)], 1),
  ],
  (model, image) => {
    const inner = concatenate(model, [computed(model, image), image], 1);
    return [
      model.maxPool(concatenate(model, [model.maxPool(image), inner, computed(model, inner)], 1)),
    ];
  },
  (model, image) => {
    const part = computed(model, image);
    return [concatenate(model, [part, part], 1), concatenate(model, [image, part], 1), part];
  },
  (model, image) => [1, 2].map((first) => model.maxPool(sliceAxis(model, image, 1, first, 2))),
  (model, image) => {
    const whole = computed(model, image);
    const [top, rest] = [sliceAxis(model, whole, 1, 0, 1), sliceAxis(model, whole, 1, 1, 3)];
    return [concatenate(model, [computed(model, rest), top], 1), model.averagePool(whole), rest];
  },
  (model, image) => [
    concatenate(model, [model.constant(image.shape, image), model.maxPool(image)], 3),
  ],
];

export const SLICE_FAMILIES: readonly Family[] = [
  family('slice/STRIDED_SLICE', MOVED, 4, stridedSlice),
  family('slice/masks', { litert: ['int8'] }, 4, slicedWithMasks),
  family('slice/SLICE', MOVED, 2, (draw) => {
    const { model, dice } = draw;
    const input = source(draw, drawShape(dice));
    const begins = input.shape.map((size) => dice.integer(0, size - 1));
    const sizes = input.shape.map((size, axis) =>
      dice.chance(0.3) ? -1 : dice.integer(1, size - begins[axis]),
    );
    const shape = sizes.map((size, axis) => (size < 0 ? input.shape[axis] - begins[axis] : size));
    const type = inTurn(draw, ['int32', 'int64'] as const);
    const operands = [begins, sizes].map((list) => model.constant([list.length], { type }, list));
    return model.layer('SLICE', [input, ...operands], { ...input, shape });
  }),
  family('slice/SPLIT', MOVED, 1, (draw) => {
    const { shape, axis, stated } = drawAxis(draw);
    const count = draw.dice.integer(2, 3);
    const input = source(draw, shape.with(axis, shape[axis] * count));
    const outputs = indices(count).map(() => ({ ...input, shape }));
    return draw.model.layerWithOutputs(
      'SPLIT',
      [[stated], input],
      outputs,
      options('SplitOptions', { num_splits: count }),
    );
  }),
  family('slice/SPLIT_V', MOVED, 2, (draw) => {
    const { shape, axis, stated } = drawAxis(draw);
    // TFLite Micro, which runs the other types, takes no empty part.
    const sizes = [draw.dice.integer(1, 4), draw.type === 'uint8' ? 0 : 2, draw.dice.integer(1, 4)];
    const input = source(draw, shape.with(axis, sum(sizes)));
    const outputs = sizes.map((size) => ({ ...input, shape: shape.with(axis, size) }));
    const parts = draw.model.layerWithOutputs(
      'SPLIT_V',
      [input, sizes.with(2, -1), [stated]],
      outputs,
      options('SplitVOptions', { num_splits: 3 }),
    );
    return [parts[0], concatenate(draw.model, parts.toReversed(), axis)];
  }),
  family('slice/UNPACK', MOVED, 1, (draw) => {
    const { shape, axis } = drawAxis(draw);
    const input = source(draw, shape.toSpliced(axis, 0, 3));
    const outputs = indices(3).map(() => ({ ...input, shape }));
    return draw.model.layerWithOutputs(
      'UNPACK',
      [input],
      outputs,
      options('UnpackOptions', { num: 3, axis }),
    );
  }),
  family('slice/PACK', MOVED, 1, (draw) => {
    const shape = drawShape(draw.dice, 2);
    const axis = draw.dice.integer(0, 2);
    const first = source(draw, shape);
    const fields = { values_count: 3, axis: eitherEnd(draw.dice, axis, 3) };
    return draw.model.layer(
      'PACK',
      [first, source(draw, shape, first), first],
      { ...first, shape: shape.toSpliced(axis, 0, 3) },
      options('PackOptions', fields),
    );
  }),
  family(
    'slice/CONCATENATION',
    { ...MOVED, micro: ['int8', 'int16', 'int32', 'bool'] },
    2,
    (draw) => {
      const { shape, axis, stated } = drawAxis(draw);
      const first = source(draw, shape);
      // Only uint8 parts may have scales of their own.
      const rest = indices(draw.turn + 1).map(() =>
        source(draw, shape.with(axis, draw.dice.integer(1, 5)), draw.type === 'uint8' ? {} : first),
      );
      return concatenate(draw.model, [first, ...rest], stated);
    },
  ),
  family('slice/REVERSE_V2', SIGNED, 2, (draw) => {
    const input = source(draw, drawShape(draw.dice, 3));
    const axis = draw.dice.integer(0, 1);
    return draw.model.layer('REVERSE_V2', [input, inTurn(draw, [[axis], [axis, axis + 1]])], input);
  }),
  family('slice/DYNAMIC_UPDATE_SLICE', SIGNED, 2, (draw) => {
    const { model, dice } = draw;
    const whole = source(draw, drawShape(dice, 3));
    const update = source(
      draw,
      whole.shape.map((size) => dice.integer(1, size)),
      whole,
    );
    const starts = whole.shape.map((size) => dice.integer(-1, size));
    return model.layer('DYNAMIC_UPDATE_SLICE', [whole, update, starts], whole);
  }),
  family('views/aligned', INT8, VIEWS.length, (draw) =>
    inTurn(draw, VIEWS)(draw.model, source(draw, [1, 4, 3, 8])),
  ),
  family('views/unaligned', SIGNED, VIEWS.length, (draw) =>
    inTurn(draw, VIEWS)(
      draw.model,
      source(draw, [1, 5, draw.dice.pick([1, 3]), draw.dice.pick([1, 5, 7])]),
    ),
  ),
  family('views/filters', INT8, 4, (draw) => {
    const { model, dice } = draw;
    const image = source(draw, [1, 5, dice.integer(1, 3), inTurn(draw, [3, 5, 6, 8])]);
    const rows = sliceAxis(model, model.maxPool(image), 1, 1, 3);
    const flat = model.reshape(rows, [1, product(rows.shape)]);
    return [
      model.conv(rows, { channels: 8 }),
      model.depthwise(rows),
      model.dense(flat, { channels: 5 }),
      model.add(rows, rows),
    ];
  }),
];
