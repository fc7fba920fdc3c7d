// Writes a transformer's plan as ONNX in the QDQ form, for one text at a time. Tensors are [token][width].
import { invariant } from '../../../../codegen/errors.js';
import { indices } from '../../../../codegen/numbers.js';
import type { TextPlan } from '../../../quantize/transformer/plan.js';
import { softmaxLevelsOf } from '../../../quantize/transformer/scheme.js';
import { resultOf } from '../../../transformer/forward.js';
import {
  type ActivateStep,
  type Affine,
  type AttendStep,
  type NormStep,
  type RotateStep,
  type Side,
  type Step,
  scoresOf,
} from '../../../transformer/network.js';
import { GraphWriter, type OnnxPort, TYPES } from './graph-writer.js';
import { embedded, projected, snapped } from './quantizers.js';

const HIDDEN_SCORE = -1e30;

interface Writing {
  readonly graph: GraphWriter;
  readonly plan: TextPlan;
  readonly sides: Partial<Record<Side, Readonly<Record<'token' | 'position', string>>>>;
}

function entriesOf({ sides }: Writing, { side }: Step, by: 'token' | 'position'): string {
  return sides[side]?.[by] ?? '';
}

function affine(graph: GraphWriter, x: string, { gain, shift }: Affine): string {
  return graph.node('Add', [graph.node('Mul', [x, graph.constant(gain)]), graph.constant(shift)]);
}

function norm(graph: GraphWriter, step: NormStep, x: string): string {
  const meanOf = (values: string): string => graph.node('ReduceMean', [values, graph.list([1])]);
  const centred = step.kind === 'rms' ? x : graph.node('Sub', [x, meanOf(x)]);
  if (step.kind === 'centre') return affine(graph, centred, step);
  const variance = graph.node('Add', [
    meanOf(graph.node('Mul', [centred, centred])),
    graph.real(step.epsilon),
  ]);
  return affine(graph, graph.node('Div', [centred, graph.node('Sqrt', [variance])]), step);
}

function rotate(writing: Writing, step: RotateStep, x: string): string {
  const [{ graph }, { frequencies, width }] = [writing, step];
  // The first of a pair turns backwards, which gives its partner's sine a minus sign.
  const speeds = Float32Array.from(
    indices(width),
    (at) => (at % 2 ? 1 : -1) * frequencies[(at >> 1) % frequencies.length],
  );
  const positions = graph.node('Cast', [entriesOf(writing, step, 'position')], { to: TYPES.float });
  const angles = graph.node('Mul', [
    graph.node('Unsqueeze', [positions, graph.list([1])]),
    graph.constant(speeds),
  ]);
  const partners = graph.node('Gather', [x, graph.list(indices(width).map((at) => at ^ 1))], {
    axis: 1,
  });
  const parts = [
    graph.node('Mul', [x, graph.node('Cos', [angles])]),
    graph.node('Mul', [partners, graph.node('Sin', [angles])]),
  ];
  return graph.node('Add', parts);
}

function activate(
  graph: GraphWriter,
  { kind }: ActivateStep,
  [x, partner]: readonly string[],
): string {
  const results = {
    relu: () => graph.node('Relu', [x]),
    tanh: () => graph.node('Tanh', [x]),
    gelu: () => graph.node('Gelu', [x]),
    approximate_gelu: () => graph.node('Gelu', [x], { approximate: 'tanh' }),
    silu: () => graph.node('Mul', [x, graph.node('Sigmoid', [x])]),
  };
  return partner ? graph.node('Mul', [results[kind](), partner]) : results[kind]();
}

function softmax({ graph, plan }: Writing, scores: string): string {
  const levels = softmaxLevelsOf(plan);
  if (!levels) return graph.node('Softmax', [scores]);
  const last = graph.list([-1]);
  const rounded = (x: string): string =>
    graph.node('Round', [graph.node('Mul', [x, graph.real(levels)])]);
  const shares = (x: string): string =>
    graph.node('Div', [x, graph.node('Max', [graph.node('ReduceSum', [x, last]), graph.real(1)])]);
  const below = graph.node('Sub', [scores, graph.node('ReduceMax', [scores, last])]);
  return shares(rounded(shares(rounded(graph.node('Exp', [below])))));
}

/** Scores are [key head][query head that shares it][query][key]. */
function adjusted(writing: Writing, step: AttendStep, products: string): string {
  const [{ graph }, { headSize, biases, inputs }] = [writing, step];
  let scores = graph.node('Mul', [products, graph.real(step.scale)]);
  const isCausal = inputs[1].side === 'target';
  if (!biases && !isCausal) return scores;
  const positions = entriesOf(writing, step, 'position');
  const distances = graph.node('Sub', [
    positions,
    graph.node('Unsqueeze', [positions, graph.list([1])]),
  ]);
  if (biases) {
    const span = biases.length / (step.width / headSize);
    const shifted = graph.node('Add', [distances, graph.whole((span - 1) / 2)]);
    const places = graph.node('Clip', [shifted, graph.whole(0), graph.whole(span - 1)]);
    const table = graph.constant(biases, [
      inputs[1].width / headSize,
      step.width / inputs[1].width,
      span,
    ]);
    scores = graph.node('Add', [scores, graph.node('Gather', [table, places], { axis: 2 })]);
  }
  if (!isCausal) return scores;
  return graph.node('Where', [
    graph.node('Greater', [distances, graph.whole(0)]),
    graph.real(HIDDEN_SCORE),
    scores,
  ]);
}

function attend(
  writing: Writing,
  step: AttendStep,
  [queries, ...memory]: readonly string[],
): string {
  const [{ graph, plan }, { headSize, inputs }] = [writing, step];
  const [keys, values] = resultOf(plan.caches, step).map((grid, at) =>
    snapped(graph, memory[at], grid),
  );
  const byHead = (x: string, perm: number[]): string =>
    graph.node(
      'Transpose',
      [graph.node('Reshape', [x, graph.list([0, inputs[1].width / headSize, -1, headSize])])],
      { perm },
    );
  const products = graph.node('MatMul', [
    byHead(queries, [1, 2, 0, 3]),
    byHead(keys, [1, 2, 3, 0]),
  ]);
  const means = graph.node('MatMul', [
    softmax(writing, adjusted(writing, step, products)),
    byHead(values, [1, 2, 0, 3]),
  ]);
  return graph.node('Reshape', [
    graph.node('Transpose', [means], { perm: [2, 0, 1, 3] }),
    graph.list([0, -1]),
  ]);
}

function writeStep(writing: Writing, step: Step, inputs: string[]): string {
  const [{ graph, plan }, [x]] = [writing, inputs];
  invariant(step.op !== 'given', 'the network is whole');
  switch (step.op) {
    case 'embed':
      return embedded(graph, entriesOf(writing, step, step.by), resultOf(plan.tables, step));
    case 'first':
      return graph.node('Gather', [x, graph.list([0])]);
    case 'norm':
      return norm(graph, step, x);
    case 'coarsen':
      return affine(graph, snapped(graph, x, resultOf(plan.coarsenings, step)), step);
    case 'project':
      return projected(graph, x, resultOf(plan.projections, step));
    case 'rotate':
      return rotate(writing, step, x);
    case 'attend':
      return attend(writing, step, inputs);
    case 'activate':
      return activate(graph, step, inputs);
    case 'sum':
      return graph.node('Add', inputs);
  }
}

/** Its inputs and its output have the names that Hugging Face gives them. */
export function writeTransformer(plan: TextPlan, name: string): Promise<Uint8Array> {
  const [graph, { steps }] = [new GraphWriter(), plan.network];
  const writing: Writing = { graph, plan, sides: {} };
  const sides = (['source', 'target'] as const).filter((side) =>
    steps.some((it) => it.side === side),
  );
  const inputs = sides.map((side, at): OnnxPort => {
    const port = at === 0 ? 'input_ids' : 'decoder_input_ids';
    const token = graph.node('Squeeze', [port, graph.list([0])]);
    const position = graph.node('Range', [
      graph.whole(0),
      graph.node('Size', [token]),
      graph.whole(1),
    ]);
    writing.sides[side] = { token, position };
    return { name: port, type: 'int64', shape: [1, `${side}_tokens`] };
  });
  const results = new Map<Step, string>();
  for (const step of steps) {
    graph.scope = step.name;
    results.set(
      step,
      writeStep(
        writing,
        step,
        step.inputs.map((input) => resultOf(results, input)),
      ),
    );
  }
  const last = scoresOf(plan.network);
  const rows = last.side === 'target' ? ['target_tokens'] : [];
  graph.node(
    'Reshape',
    [resultOf(results, last), graph.list([1, ...rows.map(() => -1), last.width])],
    {},
    'logits',
  );
  return graph.encode(name, inputs, {
    name: 'logits',
    type: 'float',
    shape: [1, ...rows, last.width],
  });
}
