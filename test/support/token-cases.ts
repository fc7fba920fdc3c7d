// A graph of every transformer operator with drawn constants, usual and extreme. No .tflite holds these.
import { reachOfMatrix } from '../../codegen/ir/code-matrix.js';
import type { Graph } from '../../codegen/ir/graph.js';
import { allocate, elementCount } from '../../codegen/ir/tensor.js';
import { cacheShape, LARGEST_SUM } from '../../codegen/ir/token-rules.js';
import { validateGraph } from '../../codegen/ir/validate.js';
import { INT32_MAX, indices } from '../../codegen/numbers.js';
import { Dice } from './dice.js';

/** Enough to go round the smallest caches twice. */
const SAMPLES = 12;

class TokenGraph {
  readonly dice: Dice;
  readonly graph = { nodes: [], inputs: [], outputs: [], states: [] };
  private ids = 0;

  constructor(seed: number) {
    this.dice = new Dice(seed);
  }

  tensor(type, ...shape) {
    return { id: this.ids++, name: '', type, shape, quantization: { scale: 1, zeroPoint: 0 } };
  }

  input(type, ...shape) {
    const tensor = this.tensor(type, ...shape);
    this.graph.inputs.push({ name: '', tensor, declaredType: type });
    return tensor;
  }

  add(node, output) {
    this.graph.nodes.push({ ...node, layer: this.graph.nodes.length, output });
    return output;
  }

  addWithState(nodeReading, output) {
    const tensor = this.tensor(output.type, ...output.shape);
    const initial = allocate(output.type, elementCount(output));
    this.graph.states.push({ layer: this.graph.nodes.length, tensor, next: output, initial });
    return this.add(nodeReading(tensor), output);
  }

  result(node, ...shape) {
    const tensor = this.add(node, this.tensor('int16', ...shape));
    this.graph.outputs.push({ name: '', tensor, declaredType: 'int16' });
  }

  /** All its rows are in use, from some position on. */
  cursor(rows) {
    return {
      ...this.tensor('int32', 2),
      constant: Int32Array.of(this.dice.pick([0, 3, 70_000]), rows),
    };
  }

  list(Type, count, lowest, highest) {
    return Type.from(indices(count), () => this.dice.integer(lowest, highest));
  }

  /** Around `usual`, and now and then as large as can be. */
  gains(count, usual) {
    const { dice } = this;
    return Int32Array.from(indices(count), () =>
      dice.chance(0.04)
        ? dice.pick([0, INT32_MAX, -INT32_MAX])
        : Math.min(usual * dice.real(0.3, 1.5), INT32_MAX),
    );
  }

  narrowing(width, highest, unit = 1) {
    const centres = this.list(Int16Array, width, -3000, 3000).with(
      0,
      this.dice.pick([-32768, 0, 32767]),
    );
    return {
      centres,
      gains: this.gains(width, 4 * highest * unit),
      lowest: -highest - this.dice.integer(0, 1),
      highest,
    };
  }

  outputStage(width, gain) {
    return { gains: this.gains(width, gain), bias: this.bias(width) };
  }

  bias(width) {
    return this.list(Int32Array, width, -9000, 9000).with(
      0,
      this.dice.pick([0, 0, 2 ** 29, -(2 ** 29)]),
    );
  }

  matrix(rows, depth, bits, size) {
    const half = 2 ** (bits - 1);
    const codes = indices(rows).map((row) =>
      this.list(Int8Array, depth, -half, row === 1 ? -half : half - 1),
    );
    if (!size) return { bits, codes };
    const count = rows * Math.ceil(depth / size);
    const groups = {
      size,
      steps: this.list(Uint8Array, count, 0, 100),
      offsets: this.list(Int16Array, count, -40 * half, 40 * half),
    };
    return { bits, codes, groups };
  }

  table() {
    return this.list(Int16Array, 257, -(2 ** 14), 2 ** 14);
  }
}

function addProjection(model: TokenGraph, bits, size, perToken) {
  const { dice } = model;
  const depth = size > 0 ? size * 2 + dice.pick([0, 9]) : dice.deal('depth', [1, 7, 33, 64, 130]);
  const [rows, channels] = [
    dice.deal('rows', [1, 1, 2, 7, 15]),
    dice.deal('channels', [1, 6, 17, 35]),
  ];
  const x = model.input('int16', rows, depth);
  const narrowing = model.narrowing(
    depth,
    dice.deal('highest', [127, 127, 7]),
    perToken ? dice.pick([1, 2000]) : 1,
  );
  const matrices = indices(rows === 1 ? 2 : 1).map(() =>
    model.matrix(channels, depth, bits, size < 0 ? depth : size),
  );
  const reach = 128 * Math.max(1, ...matrices.map((it) => reachOfMatrix(it).rowSum));
  const [boost, cursor] = [Math.floor(Math.log2(LARGEST_SUM / reach)), model.cursor(rows)];
  for (const matrix of matrices) {
    const multipliers = model.gains(channels, perToken ? 2 ** 21 : 2 ** 19);
    const node = {
      op: 'project',
      inputs: [cursor, x],
      narrowing,
      perToken,
      matrix,
      boost,
      multipliers,
    };
    model.result({ ...node, bias: model.bias(channels) }, rows, channels);
  }
}

function addRowwise(model: TokenGraph, rows, width) {
  const { dice } = model;
  const [cursor, x, y] = [
    model.cursor(rows),
    model.input('int16', rows, width),
    model.input('int16', rows, width),
  ];
  const add = (node, ...more) =>
    model.result({ inputs: [cursor, x, ...more], ...node }, rows, width);
  const shifts = (most) => model.list(Uint8Array, width, 0, most);
  for (const kind of ['layer', 'rms', 'centre']) {
    const epsilon = dice.deal('epsilon', [1, 1, 2 ** 31, Number.MAX_SAFE_INTEGER]);
    add({
      op: 'norm',
      kind,
      shifts: shifts(dice.pick([0, 7])),
      epsilon,
      ...model.outputStage(width, 2 ** 18),
    });
  }
  add({ op: 'rotate', frequencies: dice.codes('int32', width % 4 ? 1 : 2), sines: model.table() });
  add({ op: 'sum', shifts: [shifts(2), shifts(30)] }, y);
  add({
    op: 'coarsen',
    narrowing: model.narrowing(width, 31),
    ...model.outputStage(width, 2 ** 18),
  });
  for (const kind of ['relu', 'gate', 'curve']) {
    const curve =
      kind === 'relu'
        ? undefined
        : { gain: dice.pick([2 ** 20, 2 ** 21, INT32_MAX]), table: model.table() };
    if (dice.deal('paired', [true, false]))
      add({ op: 'activate', kind, curve, shifts: shifts(20) }, y);
    else add({ op: 'activate', kind, curve });
  }
  const matrix = model.matrix(
    9,
    width,
    dice.deal('table bits', [3, 8]),
    dice.deal('table groups', [0, 32]),
  );
  for (const inputs of [[cursor], [cursor, model.input('int32', rows)]])
    model.result(
      { op: 'embed', inputs, matrix, multipliers: model.gains(9, 2 ** 19) },
      rows,
      width,
    );
}

/** `own` attends to the tokens so far, `text` to a text of any length, and `held` to the last such text. */
function addAttention(model: TokenGraph, cursors, kind, headSize) {
  const { dice } = model;
  const [context, keyHeads, sharing] = [
    kind === 'own' ? 5 : 19,
    dice.integer(1, 2),
    dice.integer(1, 2),
  ];
  const isPacked = headSize % 2 === 0 && dice.deal(`packed ${kind}`, [true, false]);
  const caches = [false, true].map((isTransposed) => {
    const x = model.input('int16', kind === 'own' ? 1 : context, keyHeads * headSize);
    const node = {
      op: 'store',
      context,
      isTransposed,
      isPacked,
      narrowing: model.narrowing(x.shape[1], isPacked ? 7 : 127),
    };
    const [cache, inputs] = [
      model.tensor('int8', ...cacheShape(node, x.shape[1])),
      [cursors[kind === 'own' ? 'own' : 'text'], x],
    ];
    if (kind === 'text') return model.add({ ...node, inputs }, cache);
    return model.addWithState((earlier) => ({ ...node, inputs: [...inputs, earlier] }), cache);
  });
  const [rows, heads] = [kind === 'text' ? 3 : 1, keyHeads * sharing];
  const queries = model.input('int16', rows, heads * headSize);
  const cursor =
    kind === 'text' ? { ...model.cursor(rows), constant: Int32Array.of(0, rows) } : cursors.own;
  const node = {
    ...{ op: 'attend', inputs: [cursor, cursors[kind], queries, ...caches], headSize, isPacked },
    narrowing: model.narrowing(heads * headSize, 2047),
    multipliers: model.gains(heads, 2 ** 15),
    biases: dice.deal('biased', [true, false])
      ? model.list(Int16Array, heads * 7, -600, 600)
      : undefined,
    exponentials: Int16Array.from(indices(256), (at) => 32767 * 2 ** (-at / 256)),
    ...dice.deal('softmax', [{ dropBits: 0 }, { dropBits: 1 }, { dropBits: 7, shareLevels: 255 }]),
  };
  model.result(node, rows, heads * headSize);
}

function addCursors(model: TokenGraph) {
  const node = { op: 'cursor', counts: { lowest: 0, highest: 19 } };
  const text = model.add(
    { ...node, kind: 'count', inputs: [model.input('int32', 1)] },
    model.tensor('int32', 2),
  );
  const following = (kind, ...others) =>
    model.addWithState(
      (earlier) => ({ ...node, kind, inputs: [earlier, ...others] }),
      model.tensor('int32', 2),
    );
  const restarting = following('next', text);
  model.graph.outputs.push({ name: '', tensor: restarting, declaredType: 'int32' });
  return { text, own: following('next'), held: following('held', text) };
}

/** A share of `1 / step` of the forms of projections, and all the rest. */
export function tokenGraph(seed: number, step = 1): Graph {
  const model = new TokenGraph(seed);
  const cursors = addCursors(model);
  for (const [kind, headSize] of [
    ['own', 8],
    ['own', 6],
    ['text', 3],
    ['text', 16],
    ['held', 20],
  ])
    addAttention(model, cursors, kind, headSize);
  // A group size of −1 is a whole row with an offset.
  const forms = [
    [8, 0],
    [8, 0],
    [8, 32],
    [8, -1],
    [4, 0],
    [4, 32],
    [4, 128],
    [3, 0],
    [3, 64],
    [2, 0],
    [2, 32],
    [5, -1],
    [7, 128],
  ];
  forms.forEach(([bits, size], at) => {
    if ((at + seed) % step === 0) addProjection(model, bits, size, at % 2 === 0);
  });
  addRowwise(model, 1, 34);
  addRowwise(model, 3, 44);
  validateGraph(model.graph);
  return model.graph;
}

export function tokenSamples({ inputs }: Graph, seed: number) {
  const dice = new Dice(seed);
  const draws = [() => dice.pick([-32768, 32767]), () => 0, () => dice.integer(-3, 3)];
  return indices(SAMPLES).map((sample) =>
    inputs.map(({ tensor }) =>
      allocate(tensor.type, elementCount(tensor)).map(() => {
        if (tensor.type === 'int32')
          return dice.pick([0, dice.integer(-2, 22), dice.integer(1, 8)]);
        return draws[sample - 4]?.() ?? dice.integer(-32768, 32767);
      }),
    ),
  );
}
