import type { FloatModel } from './float-model.js';

const TWO_FLOATS = ['float32', 'float32'];

function onIntegers(m: FloatModel, name: string, operands: number[], type = 'int32'): number {
  const table = (
    { ADD: 'AddOptions', SUB: 'SubOptions', MUL: 'MulOptions', DIV: 'DivOptions' } as const
  )[name];
  return m.layer(name, operands, table, {}, type);
}

function shapeOf(m: FloatModel, x: number): number {
  return m.layer('SHAPE', [x], 'ShapeOptions', { out_type: 2 }, 'int32');
}

/** Three turns of a recurrent cell, as converters write a GRU or a plain RNN. */
function loop(m: FloatModel): number {
  const operands = (g: FloatModel) => [g.input([], 'int32'), g.input([1, 4]), g.input([3, 4])];
  const cond_subgraph_index = m.subgraph((g) => [
    onIntegers(g, 'LESS', [operands(g)[0], g.ints(3)], 'bool'),
  ]);
  const body_subgraph_index = m.subgraph((g) => {
    const [turn, state, rows] = operands(g);
    const mixed = g.layer('BATCH_MATMUL', [state, g.weights([4, 4])], 'BatchMatMulOptions');
    const sum = g.layer(
      'ADD',
      [mixed, g.layer('GATHER', [rows, turn], 'GatherOptions')],
      'AddOptions',
    );
    return [onIntegers(g, 'ADD', [turn, g.ints(1)]), g.layer('TANH', [sum]), rows];
  });
  const options = {
    table: 'WhileOptions',
    fields: { cond_subgraph_index, body_subgraph_index },
  } as const;
  const start = [m.ints(0), m.weights([1, 4]), m.input([3, 4])];
  return m.layers('WHILE', start, options, ['int32', ...TWO_FLOATS])[1];
}

export const MOVEMENT_CASES: Record<string, (model: FloatModel) => number | number[]> = {
  pads: (m) => {
    const operands = [m.input([2, 3, 4]), m.ints([0, 1, 2, 0, 1, 2], [3, 2])];
    return [
      m.layer('PAD', operands),
      m.layer('PADV2', [...operands, m.scalar(-1.5)]),
      ...[0, 1].map((mode) => m.layer('MIRROR_PAD', operands, 'MirrorPadOptions', { mode })),
    ];
  },
  joins: (m) => {
    const [x, y] = [m.input([2, 3]), m.input([2, 3])];
    return [
      m.layer('CONCATENATION', [x, m.weights([2, 2]), y], 'ConcatenationOptions', { axis: -1 }),
      m.layer('PACK', [x, y], 'PackOptions', { axis: 1, values_count: 2 }),
      m.layer('DYNAMIC_UPDATE_SLICE', [x, m.input([1, 2]), m.ints([1, 1])]),
    ];
  },
  splits: (m) => {
    const x = m.input([2, 6]);
    const fields = { num_splits: 2 };
    return [
      ...m.layers('SPLIT', [m.ints(1), x], { table: 'SplitOptions', fields }, TWO_FLOATS),
      ...m.layers(
        'SPLIT_V',
        [x, m.ints([2, -1]), m.ints(1)],
        { table: 'SplitVOptions', fields },
        TWO_FLOATS,
      ),
      ...m.layers('UNPACK', [x], { table: 'UnpackOptions', fields: { num: 2 } }, TWO_FLOATS),
    ];
  },
  slices: (m) => {
    const x = m.layer('TRANSPOSE', [m.input([3, 4, 5]), m.ints([2, 0, 1])]);
    const bounds = [m.ints([4, 0, 1]), m.ints([0, 3, 4]), m.ints([-2, 1, 2])];
    return [
      m.layer('SLICE', [x, m.ints([1, 0, 2]), m.ints([2, -1, 1])]),
      m.layer('STRIDED_SLICE', [x, ...bounds], 'StridedSliceOptions'),
      m.layer('REVERSE_V2', [x, m.ints([1])]),
      m.layer('GATHER', [x, m.ints([2, 0, 2])], 'GatherOptions', { axis: 1 }),
      m.layer('GATHER_ND', [x, m.ints([4, 1, 0, 2], [2, 2])]),
    ];
  },
  'repeats and axes of one': (m) => {
    const x = m.layer('EXPAND_DIMS', [m.input([2, 3]), m.ints(1)]);
    const squeezed = m.layer('SQUEEZE', [x], 'SqueezeOptions');
    Object.assign(m.tensors[squeezed], { shape: [2, 3], signature: undefined });
    const filled = m.layer('FILL', [m.ints([2, 2, 1]), m.scalar(0.5)]);
    return [
      m.layer('TILE', [x, m.ints([2, 1, 2])]),
      m.layer('BROADCAST_TO', [x, m.ints([2, 4, 3])]),
      squeezed,
      m.layer('MUL', [filled, m.layer('MINIMUM', [x, m.layer('ZEROS_LIKE', [x])])], 'MulOptions'),
    ];
  },
  blocks: (m) => {
    const x = m.input([1, 4, 6, 4]);
    const [block, margins] = [m.ints([2, 2]), m.ints([1, 1, 0, 2], [2, 2])];
    const batched = m.layer('SPACE_TO_BATCH_ND', [x, block, margins]);
    return [
      m.layer('SPACE_TO_DEPTH', [x], 'SpaceToDepthOptions', { block_size: 2 }),
      m.layer('DEPTH_TO_SPACE', [x], 'DepthToSpaceOptions', { block_size: 2 }),
      batched,
      m.layer('BATCH_TO_SPACE_ND', [batched, block, m.ints([0, 1, 1, 0], [2, 2])]),
    ];
  },
  // At these sizes a blend's weights are whole numbers of 1,024ths.
  resizes: (m) => {
    const x = m.input([1, 3, 5, 2]);
    return [{}, { half_pixel_centers: true }, { align_corners: true }].flatMap((fields) => [
      m.layer(
        'RESIZE_NEAREST_NEIGHBOR',
        [x, m.ints([7, 4])],
        'ResizeNearestNeighborOptions',
        fields,
      ),
      m.layer(
        'RESIZE_BILINEAR',
        [x, m.ints(fields.align_corners ? [9, 9] : [12, 4])],
        'ResizeBilinearOptions',
        fields,
      ),
    ]);
  },
  'shape arithmetic': (m) => {
    const x = m.input([2, 3, 4]);
    const shape = shapeOf(m, x);
    const count = m.layer('REDUCE_PROD', [shape, m.ints([0])], 'ReducerOptions', {}, 'int32');
    const half = onIntegers(m, 'FLOOR_DIV', [count, m.ints(2)]);
    const sizes = m.layer('PACK', [m.ints(2), half], 'PackOptions', { values_count: 2 }, 'int32');
    const others = m.ints([-3, 3, 5]);
    const numbers = 'ADD SUB MUL DIV FLOOR_DIV FLOOR_MOD MAXIMUM MINIMUM'.split(' ');
    const tests = 'EQUAL NOT_EQUAL LESS LESS_EQUAL GREATER GREATER_EQUAL'.split(' ');
    const truths = tests.map((name) => onIntegers(m, name, [shape, others], 'bool'));
    const results = [
      ...numbers.map((name) => onIntegers(m, name, [shape, others])),
      ...truths,
      ...['LOGICAL_AND', 'LOGICAL_OR'].map((name) =>
        onIntegers(m, name, truths.slice(1, 3), 'bool'),
      ),
      onIntegers(m, 'LOGICAL_NOT', [truths[0]], 'bool'),
      ...['SELECT', 'SELECT_V2'].map((name) => onIntegers(m, name, [truths[2], shape, others])),
      onIntegers(m, 'RANGE', [m.ints(0), onIntegers(m, 'RANK', [x]), m.ints(1)]),
      onIntegers(m, 'BROADCAST_ARGS', [shape, m.ints([3, 1])]),
    ];
    const y = m.input([3]);
    return [
      m.layer('RESHAPE', [x, sizes]),
      ...results.map((result) => m.layer('ADD', [y, m.layer('CAST', [result])], 'AddOptions')),
    ];
  },
  loop,
  branch: (m) => {
    const branch = (name: string) => m.subgraph((g) => [g.layer(name, [g.input([4])])]);
    const fields = { then_subgraph_index: branch('SIN'), else_subgraph_index: branch('COS') };
    const condition = onIntegers(m, 'LESS', [m.ints(2), m.ints(1)], 'bool');
    return m.layer('IF', [condition, m.input([4])], 'IfOptions', fields);
  },
};
