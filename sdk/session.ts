import { EdgeqError } from '../codegen/errors.js';
import type { TensorData } from '../codegen/ir/tensor.js';
import { buildRunner, type Runner, type Sequence } from '../targets/runner.js';
import { findTarget } from '../targets/target.js';
import { deinterleave, type InputData, inputCodes, interleave } from './batch.js';
import { generateWithinBudgets } from './generate.js';
import type { Model } from './model.js';
import { openHostRunner } from './native/host-runner.js';
import { type CodeOptions, checkChoice, type ToolchainOptions } from './options.js';
import { dequantizeArray } from './quantize-array.js';
import { referenceRunner } from './reference-runner.js';
import { REFERENCE } from './targets.js';

export const OUTPUT_VALUES = ['declared', 'codes', 'real'] as const;

export interface RunOptions extends CodeOptions, ToolchainOptions {
  /** The default is `reference`. */
  readonly target?: string;
  /** By default, outputs have the types that the model file declares. */
  readonly outputValues?: 'declared' | 'codes' | 'real';
}

/** A model that is built once and then runs any number of batches. */
export interface Session {
  /**
   * Takes an array for each input, holding one or more samples: codes in the input's own type, or
   * real values in a Float32Array. Gives an array for each output. State carries from sample to
   * sample and from call to call, in the order of the calls.
   */
  run(inputs: readonly InputData[]): Promise<TensorData[]>;
  /** The next call of `run` starts from the model's first state. */
  reset(): void;
  close(): void;
}

async function openRunner(model: Model, options: RunOptions): Promise<Runner> {
  const name = options.target ?? REFERENCE;
  if (name === REFERENCE) return referenceRunner(model);
  const target = findTarget(name);
  const { generated } = await generateWithinBudgets(model, target, options);
  if (target.name === 'host') return openHostRunner(generated, options);
  return buildRunner(generated, target, options);
}

/** From reset state. With state, each call waits for the one before it; without, they overlap. */
function startSequence(model: Model, runner: Runner): Sequence {
  if (!model.hasState) return (samples) => runner.run(samples);
  const sequence = runner.startSequence();
  let previous: Promise<unknown> = Promise.resolve();
  return (samples) => {
    const results = previous.then(() => sequence(samples));
    // A failed call loses the state, so those after it fail too, until a reset.
    previous = results;
    return results;
  };
}

export async function openSession(model: Model, options: RunOptions = {}): Promise<Session> {
  const { outputValues = 'declared' } = options;
  checkChoice('outputValues', outputValues, OUTPUT_VALUES);
  const runner = await openRunner(model, options);
  let sequence = startSequence(model, runner);
  let isClosed = false;
  return {
    async run(inputs: readonly InputData[]): Promise<TensorData[]> {
      if (isClosed) throw new EdgeqError('the session is closed', 'Open another.');
      const samples = interleave(inputCodes(inputs, model.inputs, options.onWarning), model.inputs);
      const results = samples.length > 0 ? await sequence(samples) : samples;
      return deinterleave(results, model.outputs).map((codes, index) => {
        const port = model.outputs[index];
        const isDeclaredReal = outputValues === 'declared' && port.declaredType === 'float32';
        return isDeclaredReal || outputValues === 'real' ? dequantizeArray(codes, port) : codes;
      });
    },
    reset(): void {
      sequence = startSequence(model, runner);
    },
    close(): void {
      if (!isClosed) runner.close();
      isClosed = true;
    },
  };
}

/** Runs one batch. See `Session.run`. */
export async function run(
  model: Model,
  inputs: readonly InputData[],
  options: RunOptions = {},
): Promise<TensorData[]> {
  const session = await openSession(model, options);
  try {
    return await session.run(inputs);
  } finally {
    session.close();
  }
}
