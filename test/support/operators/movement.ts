// Operators that rearrange, repeat, pad or resize one tensor.
import { indices, product } from '../../../codegen/numbers.js';
import type { Family } from '../cases.js';
import type { Value } from '../graph-builder.js';
import {
  type Draw,
  drawBroadcast,
  drawShape,
  eitherEnd,
  family,
  INT8,
  inTurn,
  options,
  QUANTIZED,
  SIGNED,
  shuffled,
  source,
  type Types,
} from './family.js';
import { MOVED } from './slices.js';

const BYTES: Types = { ...INT8, litert: ['uint8'] };

function padding(name: string, types: Types): Family {
  return family(`movement/${name}`, types, 2, (draw) => {
    const { model, dice } = draw;
    const input = source(draw, drawShape(dice));
    // Mirroring can reach no further than the tensor, less its edge in mode 0.
    const most = (size: number) => (name === 'MIRROR_PAD' ? size - 1 + draw.turn : 2);
    const amounts = input.shape.map((size) => [
      dice.integer(0, most(size)),
      dice.integer(0, most(size)),
    ]);
    const shape = input.shape.map((size, axis) => amounts[axis][0] + size + amounts[axis][1]);
    const operands = [
      input,
      model.ints(amounts.flat(), [shape.length, 2]),
      ...(name === 'PADV2' ? [model.constant([1], input)] : []),
    ];
    const mode =
      name === 'MIRROR_PAD' ? options('MirrorPadOptions', { mode: draw.turn }) : undefined;
    return model.layer(name, operands, { ...input, shape }, mode);
  });
}

function resize(
  name: string,
  table: 'ResizeBilinearOptions' | 'ResizeNearestNeighborOptions',
  types: Types,
): Family {
  return family(`movement/${name}`, types, 6, (draw) => {
    const { model, dice } = draw;
    const [batch, height, width, channels] = [
      dice.pick([1, 1, 2]),
      dice.integer(1, 6),
      dice.integer(2, 7),
      dice.integer(1, 5),
    ];
    const input = source(draw, [batch, height, width, channels]);
    const size =
      draw.turn < 3
        ? [dice.integer(1, 11), dice.integer(1, 13)]
        : [2 * height, dice.pick([2, 4]) * width];
    const fields = inTurn(draw, [{}, { align_corners: true }, { half_pixel_centers: true }]);
    return model.layer(
      name,
      [input, size],
      { ...input, shape: [batch, ...size, channels] },
      options(table, fields),
    );
  });
}

function depthBlocks(name: string, table: 'SpaceToDepthOptions' | 'DepthToSpaceOptions'): Family {
  return family(`movement/${name}`, BYTES, 2, (draw) => {
    const size = draw.turn + 2;
    const [batch, height, width, channels] = drawShape(draw.dice, 4);
    const shapes = [
      [batch, height * size, width * size, channels],
      [batch, height, width, channels * size * size],
    ];
    const [from, shape] = name === 'SPACE_TO_DEPTH' ? shapes : shapes.toReversed();
    const input = source(draw, from);
    return draw.model.layer(
      name,
      [input],
      { ...input, shape },
      options(table, { block_size: size }),
    );
  });
}

function batchBlocks(name: string, types: Types): Family {
  return family(`movement/${name}`, types, 2, (draw) => {
    const { model, dice } = draw;
    const block = indices(2 - draw.turn).map(() => dice.integer(1, 3));
    const counts = block.map(() => dice.integer(3, 4));
    const amounts = block.map(() => [dice.integer(0, 1), dice.integer(0, 1)]);
    const [batch, channels] = [dice.integer(1, 2), dice.integer(1, 5)];
    const lengths = block.map(
      (size, axis) => size * counts[axis] - amounts[axis][0] - amounts[axis][1],
    );
    const shapes = [
      [batch, ...lengths, channels],
      [batch * product(block), ...counts, channels],
    ];
    const [from, shape] = name === 'SPACE_TO_BATCH_ND' ? shapes : shapes.toReversed();
    const input = source(draw, from);
    return model.layer(name, [input, block, model.ints(amounts.flat(), [block.length, 2])], {
      ...input,
      shape,
    });
  });
}

/** Indices below `length`: constants on even turns, and otherwise computed from an input. */
function positions({ model, dice, turn }: Draw, shape: number[], length: number): Value {
  if (turn % 2 === 0) {
    return model.constant(
      shape,
      { type: 'int32' },
      indices(product(shape)).map(() => dice.integer(0, length - 1)),
    );
  }
  return model.layer(
    'ARG_MAX',
    [model.input([...shape, length]), [-1]],
    { type: 'int32', shape },
    options('ArgMaxOptions', { output_type: 2 }),
  );
}

export const MOVEMENT_FAMILIES: readonly Family[] = [
  padding('PAD', MOVED),
  padding('PADV2', QUANTIZED),
  padding('MIRROR_PAD', { ...INT8, litert: ['uint8', 'int16'] }),
  resize('RESIZE_BILINEAR', 'ResizeBilinearOptions', { ...INT8, litert: ['uint8', 'int16'] }),
  resize('RESIZE_NEAREST_NEIGHBOR', 'ResizeNearestNeighborOptions', QUANTIZED),
  depthBlocks('SPACE_TO_DEPTH', 'SpaceToDepthOptions'),
  depthBlocks('DEPTH_TO_SPACE', 'DepthToSpaceOptions'),
  // TFLite Micro never sets the code that this pads with.
  batchBlocks('SPACE_TO_BATCH_ND', { litert: ['int8', 'uint8'] }),
  batchBlocks('BATCH_TO_SPACE_ND', BYTES),
  family('movement/TRANSPOSE', { ...SIGNED, litert: ['uint8', 'int32'] }, 3, (draw) => {
    const input = source(draw, drawShape(draw.dice, inTurn(draw, [3, 4, 5])));
    const order = shuffled(draw.dice, indices(input.shape.length));
    return draw.model.layer('TRANSPOSE', [input, order], {
      ...input,
      shape: order.map((axis) => input.shape[axis]),
    });
  }),
  family('movement/EXPAND_DIMS', SIGNED, 1, (draw) => {
    const { model, dice } = draw;
    const input = source(draw, [dice.integer(2, 5), dice.integer(2, 5)]);
    const axis = dice.integer(0, 2);
    const expanded = model.layer('EXPAND_DIMS', [input, [eitherEnd(dice, axis, 3)]], {
      ...input,
      shape: input.shape.toSpliced(axis, 0, 1),
    });
    return [expanded, model.layer('SQUEEZE', [expanded], input)];
  }),
  family('movement/BROADCAST_TO', { micro: ['int8', 'int16', 'int32'] }, 2, (draw) => {
    const [from, , shape] = drawBroadcast({ ...draw, turn: 0 });
    const input = source(draw, from);
    return draw.model.layer('BROADCAST_TO', [input, [2, ...shape]], {
      ...input,
      shape: [2, ...shape],
    });
  }),
  family('movement/TILE', { litert: ['int8', 'uint8', 'int32'] }, 1, (draw) => {
    const input = source(draw, drawShape(draw.dice, 3));
    const times = input.shape.map(() => draw.dice.integer(1, 3));
    return draw.model.layer('TILE', [input, times], {
      ...input,
      shape: input.shape.map((size, axis) => size * times[axis]),
    });
  }),
  family('movement/FILL', { micro: ['int8', 'int32'] }, 1, (draw) => {
    const [value, shape] = [source(draw, []), drawShape(draw.dice)];
    return draw.model.layer('FILL', [shape, value], { ...value, shape });
  }),
  family('movement/ZEROS_LIKE', { micro: ['int8', 'int32'] }, 1, (draw) => {
    const input = source(draw, drawShape(draw.dice));
    return draw.model.layer(
      'MAXIMUM',
      [input, draw.model.layer('ZEROS_LIKE', [input], input)],
      input,
    );
  }),
  family('movement/GATHER', { ...INT8, litert: ['uint8', 'int16'] }, 4, (draw) => {
    const { model, dice } = draw;
    const input = source(draw, drawShape(dice, 3));
    const batchAxes = draw.turn >> 1;
    const axis = dice.integer(batchAxes, 2);
    const picked = dice.pick([[1], [3], [2, 2]]);
    const picks = positions(
      draw,
      [...input.shape.slice(0, batchAxes), ...picked],
      input.shape[axis],
    );
    const fields = { axis: eitherEnd(dice, axis, 3), batch_dims: batchAxes };
    return model.layer(
      'GATHER',
      [input, picks],
      { ...input, shape: input.shape.toSpliced(axis, 1, ...picked) },
      options('GatherOptions', fields),
    );
  }),
  family('movement/GATHER_ND', INT8, 4, (draw) => {
    const input = source(draw, [3, 4, 5]);
    const coordinates = draw.dice.integer(1, 3);
    const points = positions(draw, [2, 3, coordinates], 3);
    return draw.model.layer('GATHER_ND', [input, points], {
      ...input,
      shape: [2, 3, ...input.shape.slice(coordinates)],
    });
  }),
  family('movement/EMBEDDING_LOOKUP', INT8, 2, (draw) => {
    const table = draw.model.constant([9, draw.dice.integer(1, 9)], { zeroPoint: 0 });
    const words = positions({ ...draw, turn: 1 }, [5], 9);
    return draw.model.layer('EMBEDDING_LOOKUP', [words, table], {
      ...table,
      shape: [5, table.shape[1]],
    });
  }),
];
