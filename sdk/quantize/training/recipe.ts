// What a method that trains supplies. The loop, the network and the export are common to all.
import type { Tape, Value } from '../../autograd/tape.js';
import type { FloatFilterNode, FloatGraph, Staircase } from '../../float/graph.js';
import type { ActivationFormat } from '../formats.js';
import type { Job, Outcome } from '../job.js';
import type { QuantizedFilter } from '../plan.js';
import type { Widths } from '../widths.js';
import { addInto, type Parameter, type TrainingState } from './state.js';

/** All the layers' quantized weights as one vector. */
export interface WeightProbe {
  /** Added after rounding. */
  readonly offsets?: Float32Array;
  /** Is given the loss's gradient. */
  readonly gradient?: Float32Array;
}

/** One run of a batch through the network. */
export interface Pass {
  readonly tape: Tape;
  readonly count: number;
  /**
   * `learn` records gradients. It and `measure` normalise by the batch, and `measure` averages the
   * batches' moments. `judge` uses those, and is what the device will compute.
   */
  readonly mode: 'learn' | 'measure' | 'judge';
  /** In `measure`, how much this batch counts against those before it. */
  readonly share?: number;
  readonly probe?: WeightProbe;
}

export interface Quantizer {
  apply(pass: Pass, x: Value): Value;
}

export type Integers = Omit<QuantizedFilter, 'bias'>;

export interface WeightQuantizer extends Quantizer {
  integers(): Integers;
}

export interface ActivationQuantizer extends Quantizer {
  format(): ActivationFormat;
  /** For a quantizer that is more than rounding, on a node that `sites.ts` put in for it. */
  staircase?(): Staircase;
}

/** A layer as the device will have it, with batch norm folded in again. */
export interface FinishedLayer {
  readonly weights: Float32Array;
  readonly bias: Float32Array;
  /** Missing for weights that were trained in float. */
  readonly integers?: Integers;
}

export interface TrainedLayer {
  readonly weightCount: number;
  /** `probe` is the layer's own part of the pass's. */
  forward(pass: Pass, node: FloatFilterNode, x: Value, probe?: WeightProbe): Value;
  finish(): FinishedLayer;
}

/** What a method builds its network from. */
export interface Workshop {
  /** Its samples are the training split, augmented. */
  readonly job: Job;
  readonly state: TrainingState;
  readonly widths: Widths;
  readonly batchSize: number;
}

export interface Network {
  readonly graph: FloatGraph;
  /** By the id of the node's output. Nodes with the same weights have the same layer. */
  readonly layers: ReadonlyMap<number, TrainedLayer>;
  /** By tensor id. Other tensors stay in float, and are calibrated afterwards. */
  readonly quantizers: ReadonlyMap<number, ActivationQuantizer>;
  /** Formats that the layers were trained against, which calibration must not change. */
  readonly fixedFormats?: ReadonlyMap<number, ActivationFormat>;
}

/** One batch, for a method to take its step on. */
export interface Step {
  readonly weightCount: number;
  /** From 0 up to 1, over the whole run. */
  readonly done: number;
  /** Replaces the parameters' gradients, and gives the loss. */
  differentiate(probe?: WeightProbe): number;
  update(only?: (parameter: Parameter) => boolean): void;
}

export interface Lesson {
  readonly network: Network;
  /** The run is split evenly into stages, each with the whole schedule of rates. */
  readonly stages?: { readonly count: number; begin(stage: number): void };
  /** The share of the run before which the network is not yet one to keep. */
  readonly settlesAt?: number;
  /** Gives the loss. The usual step differentiates and updates. */
  step?(step: Step): number;
  /** `lossAt` judges the finished network on some training samples. */
  findings?(lossAt: (probe: WeightProbe) => number, weightCount: number): Outcome['findings'];
}

export interface Recipe {
  readonly name: string;
  readonly weightBits: number;
  readonly activationBits: number;
  /** The fewest and the most bits that its weights can have. */
  readonly weightRange: readonly [number, number];
  readonly keepsDepthwiseWide?: boolean;
  /** For AdamW. */
  learningRate(weightBits: number): number;
  /** How long it trains by default, against the usual. */
  effort(weightBits: number): number;
  prepare(workshop: Workshop): Promise<Lesson>;
}

/** A leaf that adds to the parameter's gradient, or outside learning a constant. */
export function valueOfParameter(
  pass: Pick<Pass, 'tape' | 'mode'>,
  { values, gradient }: Parameter,
): Value {
  if (pass.mode !== 'learn') return pass.tape.constant(values);
  return pass.tape.leaf(values, (part) => addInto(gradient, part));
}
