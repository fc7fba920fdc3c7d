// Runs the steps on the tape, exactly or with a method's quantizers in place.
import { invariant } from '../../codegen/errors.js';
import type { Tensor } from '../../codegen/ir/tensor.js';
import { normalizeRows, pickRows, rotatePairs, scaleChannels } from '../autograd/rows.js';
import type { FilterValues, Tape, Value } from '../autograd/tape.js';
import { type FloatDenseNode, UNBOUNDED } from '../float/graph.js';
import type { Batch, Spans } from './batch.js';
import type {
  ActivateStep,
  Affine,
  AttendStep,
  EmbedStep,
  Network,
  ProjectStep,
  Step,
} from './network.js';

export type AffineValues = Readonly<Record<keyof Affine, Value>>;

/** How a method departs from the float model. */
export interface Treatment {
  /** What the step sees of one of its inputs. */
  operand?(step: Step, input: number, x: Value): Value;
  filter?(step: ProjectStep): FilterValues | undefined;
  table?(step: EmbedStep): Value | undefined;
  affine?(step: Step & Affine): AffineValues;
  /** The levels that a softmax's numerators and results are rounded to. */
  readonly softmaxLevels?: number;
}

export interface Run {
  readonly tape: Tape;
  readonly batch: Batch;
  readonly treatment?: Treatment;
}

/** To the tape, a token is a sample. */
function tokenTensor(width: number): Tensor {
  const quantization = { scale: 1, zeroPoint: 0 };
  return { id: 0, name: '', type: 'float32', shape: [1, width], quantization };
}

function nodeBase(step: Step, inputs = step.inputs) {
  const tensors = inputs.map(({ width }) => tokenTensor(width));
  return { layer: 0, inputs: tensors, output: tokenTensor(step.width), range: UNBOUNDED };
}

export function denseNodeOf(step: ProjectStep): FloatDenseNode {
  return { ...nodeBase(step), op: 'dense', weights: step.weights, bias: step.bias };
}

function activate(tape: Tape, step: ActivateStep, [x, partner]: readonly Value[]): Value {
  const count = x.values.length / step.width;
  const relu = { kind: 'identity', range: { lowest: 0, highest: Infinity } } as const;
  const own = step.kind === 'relu' ? relu : { kind: step.kind };
  const result = tape.node({ ...nodeBase(step, [step]), op: 'unary', ...own }, [x], count);
  if (!partner) return result;
  return tape.node({ ...nodeBase(step), op: 'binary', kind: 'multiply' }, [result, partner], count);
}

function attend(run: Run, step: AttendStep, inputs: readonly Value[], memory?: Spans): Value {
  const { side, width: keyWidth } = step.inputs[1];
  const [asking, answering] = [run.batch[step.side], memory ?? run.batch[side]];
  const spans = asking.starts.flatMap((start, text) => [
    ...[start, asking.lengths[text]],
    ...[answering.starts[text], answering.lengths[text]],
  ]);
  const { width, headSize, scale, biases } = step;
  return run.tape.attend(inputs, {
    ...{ spans: Int32Array.from(spans), width, keyWidth, headSize, scale, biases },
    ...{ isCausal: side === 'target', levels: run.treatment?.softmaxLevels },
  });
}

function affineOf({ tape, treatment }: Run, step: Step & Affine): AffineValues {
  const [gain, shift] = [step.gain, step.shift].map(tape.constant);
  return treatment?.affine?.(step) ?? { gain, shift };
}

/** `memory` says where the keys and values of an attention lie, if not as in the batch. */
export function applyStep(run: Run, step: Step, given: readonly Value[], memory?: Spans): Value {
  invariant(step.op !== 'given', `${step.name} is handed in`);
  const { tape, batch, treatment } = run;
  const inputs = given.map((x, input) => treatment?.operand?.(step, input, x) ?? x);
  const [[x], rows] = [inputs, batch[step.side]];
  const count = rows.tokens.length;
  switch (step.op) {
    case 'embed': {
      const entries = step.by === 'token' ? rows.tokens : rows.positions;
      return pickRows(
        tape,
        treatment?.table?.(step) ?? tape.constant(step.table),
        step.width,
        entries,
      );
    }
    case 'first':
      return pickRows(tape, x, step.width, batch[step.inputs[0].side].starts);
    case 'norm':
      return scaleChannels(tape, normalizeRows(tape, x, step), affineOf(run, step));
    case 'coarsen':
      return scaleChannels(tape, x, affineOf(run, step));
    case 'project':
      return tape.node(denseNodeOf(step), inputs, count, treatment?.filter?.(step));
    case 'rotate':
      return rotatePairs(tape, x, rows.positions, step.frequencies);
    case 'attend':
      return attend(run, step, inputs, memory);
    case 'activate':
      return activate(tape, step, inputs);
    case 'sum':
      return tape.node({ ...nodeBase(step), op: 'binary', kind: 'add' }, inputs, count);
  }
}

export function resultOf<T>(results: ReadonlyMap<Step, T>, step: Step): T {
  const result = results.get(step);
  invariant(result, `${step.name} is computed before it is read`);
  return result;
}

/** One step alone. Its result is its own, and the tape keeps nothing. */
export function computeStep(
  run: Run,
  step: Step,
  inputs: readonly Float32Array[],
  memory?: Spans,
): Float32Array {
  run.tape.reset();
  const given = inputs.map((values) => run.tape.constant(values));
  return applyStep(run, step, given, memory).values.slice();
}

/** Forgets the inputs of `step` that no later step reads. */
export function dropSpent({ steps }: Network, step: Step, results: Map<Step, unknown>): void {
  for (const input of step.inputs) {
    if (steps.findLast(({ inputs }) => inputs.includes(input)) === step) results.delete(input);
  }
}

/** Gives the scores, holding only what is still needed on the way. `visit` may change a step's values. */
export function infer(
  run: Run,
  network: Network,
  visit?: (step: Step, values: Float32Array) => void,
): Float32Array {
  const results = new Map<Step, Float32Array>();
  let values: Float32Array = new Float32Array();
  for (const step of network.steps) {
    const inputs = step.inputs.map((input) => resultOf(results, input));
    values = computeStep(run, step, inputs);
    visit?.(step, values);
    results.set(step, values);
    dropSpent(network, step, results);
  }
  return values;
}

/** Gives every step's result, with all that led to it on the tape. They last until its next pass. */
export function record(
  run: Run,
  steps: readonly Step[],
  given: ReadonlyMap<Step, Float32Array> = new Map(),
): Map<Step, Value> {
  run.tape.reset();
  const results = new Map([...given].map(([step, values]) => [step, run.tape.constant(values)]));
  for (const step of steps) {
    const inputs = step.inputs.map((input) => resultOf(results, input));
    results.set(step, applyStep(run, step, inputs));
  }
  return results;
}
