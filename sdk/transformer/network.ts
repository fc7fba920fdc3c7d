// A transformer before quantization: a flat list of steps, each of which gives a row for each token.
import { sum } from '../../codegen/numbers.js';

/** Whose rows: an encoder's tokens, a decoder's, or one row for each text. */
export type Side = 'source' | 'target' | 'summary';

interface StepBase {
  /** Unique. It names the step's result too. */
  readonly name: string;
  readonly side: Side;
  readonly width: number;
  readonly inputs: readonly Step[];
  /** Which of the repeated blocks it is in, counting from 0 through both stacks. */
  readonly block?: number;
}

export interface EmbedStep extends StepBase {
  readonly op: 'embed';
  readonly by: 'token' | 'position';
  /** [entry][width]. */
  readonly table: Float32Array;
}

export interface Affine {
  readonly gain: Float32Array;
  readonly shift: Float32Array;
}

/** `centre` only takes the mean away, `rms` only divides, and `layer` does both. */
export interface NormStep extends StepBase, Affine {
  readonly op: 'norm';
  readonly kind: 'layer' | 'rms' | 'centre';
  readonly epsilon: number;
}

export interface ProjectStep extends StepBase {
  readonly op: 'project';
  /** [width][the input's width]. */
  readonly weights: Float32Array;
  readonly bias: Float32Array;
}

/** Turns each neighbouring pair of a head by position × frequency, in radians. */
export interface RotateStep extends StepBase {
  readonly op: 'rotate';
  readonly frequencies: readonly number[];
}

/** Reads queries, keys and values. Where all are a decoder's, a token sees none that follow it. */
export interface AttendStep extends StepBase {
  readonly op: 'attend';
  readonly headSize: number;
  readonly scale: number;
  /** [head][key's position less the query's], for as many each way. Farther ones take the ends. */
  readonly biases?: Float32Array;
}

export type Activation = 'relu' | 'gelu' | 'approximate_gelu' | 'silu' | 'tanh';

/** A second input multiplies the result. */
export interface ActivateStep extends StepBase {
  readonly op: 'activate';
  readonly kind: Activation;
}

/** `first` takes each text's first row. `given` stands for a step outside the part at hand. */
export interface PlainStep extends StepBase {
  readonly op: 'sum' | 'first' | 'given';
}

/** A place for a quantizer, and a gain and a shift after it. Only a method adds one. */
export interface CoarsenStep extends StepBase, Affine {
  readonly op: 'coarsen';
}

export type Step =
  | EmbedStep
  | NormStep
  | ProjectStep
  | RotateStep
  | AttendStep
  | ActivateStep
  | PlainStep
  | CoarsenStep;

export interface Network {
  /** In an order that computes every step before its readers. The last gives the scores. */
  readonly steps: readonly Step[];
  /** The most tokens on each side. */
  readonly context: number;
}

export function scoresOf({ steps }: Network): Step {
  return steps[steps.length - 1];
}

export function projectionsOf({ steps }: Network): ProjectStep[] {
  return steps.filter((step) => step.op === 'project');
}

export function readersOf({ steps }: Network, step: Step): Step[] {
  return steps.filter(({ inputs }) => inputs.includes(step));
}

/** Leaves attention out. */
export function productsPerToken(network: Network): number {
  return sum(projectionsOf(network).map(({ weights }) => weights.length));
}

/** Of its matrices and its tables. */
export function weightCountOf(network: Network): number {
  const tables = network.steps.map((step) => (step.op === 'embed' ? step.table.length : 0));
  return productsPerToken(network) + sum(tables);
}

/** `change` gets each step with its inputs already replaced, and gives the steps to stand for it. */
export function rewriteSteps(
  network: Network,
  change: (step: Step, original: Step) => readonly Step[],
): Network {
  const replaced = new Map<Step, Step>();
  const steps = network.steps.flatMap((step) => {
    const inputs = step.inputs.map((input) => replaced.get(input) ?? input);
    const parts = change({ ...step, inputs }, step);
    replaced.set(step, parts[parts.length - 1]);
    return parts;
  });
  return { ...network, steps };
}
