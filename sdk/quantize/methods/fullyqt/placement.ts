// Where FullyQT quantizes, beyond the operands of the matrix products.
import { like } from '../../../transformer/blocks.js';
import {
  type Affine,
  type Network,
  type NormStep,
  readersOf,
  rewriteSteps,
  type Step,
} from '../../../transformer/network.js';

function neutral(width: number): Affine {
  return { gain: new Float32Array(width).fill(1), shift: new Float32Array(width) };
}

function coarsened(x: Step, name = `${x.name}.coarse`, affine = neutral(x.width)): Step {
  return { ...like(name, x), op: 'coarsen', ...affine };
}

function roundGain(gain: Float32Array, bits: number): Float32Array {
  const [lowest, highest] = [Math.min(...gain), Math.max(...gain)];
  const step = (highest - lowest) / (2 ** bits - 1) || 1;
  return gain.map((value) => lowest + step * Math.round((value - lowest) / step));
}

/** The numerator and the quotient are quantized. The denominator stays wide: it is the fragile one. */
function splitNorm(step: NormStep, weightBits: number): Step[] {
  const { name, inputs, width } = step;
  const plain = { ...step, ...neutral(width) };
  const centred: Step[] =
    step.kind === 'layer' ? [{ ...plain, name: `${name}.centred`, kind: 'centre' }] : [];
  const numerator = coarsened(centred[0] ?? inputs[0], `${name}.numerator`);
  const quotient: Step = { ...plain, name: `${name}.quotient`, kind: 'rms', inputs: [numerator] };
  const affine = { gain: roundGain(step.gain, weightBits), shift: step.shift };
  return [...centred, numerator, quotient, coarsened(quotient, name, affine)];
}

function isFeedForwardOutput({ op, inputs, side }: Step, readers: readonly Step[]): boolean {
  return (
    op === 'project' &&
    inputs[0].op === 'activate' &&
    readers.some((it) => it.op === 'sum' && it.side === side)
  );
}

export function placeQuantizers(network: Network, weightBits: number): Network {
  return rewriteSteps(network, (step, original) => {
    const readers = readersOf(network, original);
    const parts = step.op === 'norm' ? splitNorm(step, weightBits) : [step];
    const isQuantized =
      (step.op === 'sum' && step.inputs.every(({ op }) => op === 'embed')) ||
      readers.some(({ op, inputs }) => op === 'attend' && inputs[0] === original) ||
      isFeedForwardOutput(original, readers) ||
      // Projections quantize a norm's output themselves, but a residual sum does not.
      (step.op === 'norm' && readers.some(({ op }) => op !== 'project'));
    return isQuantized ? [...parts, coarsened(parts[parts.length - 1])] : parts;
  });
}
