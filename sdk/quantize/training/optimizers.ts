import type { MethodSettings } from '../settings.js';
import type { Parameter, TrainingState } from './state.js';

export type OptimizerName = NonNullable<MethodSettings['optimizer']>;

/** `step` counts from 1. */
export type Update = (parameter: Parameter, rate: number, step: number) => void;

const MOMENTUM = 0.9;
const SECOND_MOMENTUM = 0.999;
const SMALLEST_DIVISOR = 1e-12;
const WARM_UP_SHARE = 0.03;

function memoryFor(state: TrainingState, what: string): (parameter: Parameter) => Float32Array {
  const arrays = new Map(
    state.parameters.map((it) => [it, state.zeros(`${it.name}.${what}`, it.values.length)]),
  );
  return (parameter) => arrays.get(parameter) ?? new Float32Array();
}

function sgd(state: TrainingState, weightDecay: number): Update {
  const velocityOf = memoryFor(state, 'velocity');
  return (parameter, rate) => {
    const { values, gradient, frozen, kind, pace } = parameter;
    const velocity = velocityOf(parameter);
    const decay = kind === 'weights' ? weightDecay : 0;
    for (let index = 0; index < values.length; index++) {
      if (frozen?.[index]) continue;
      velocity[index] = MOMENTUM * velocity[index] + gradient[index] + decay * values[index];
      values[index] -= rate * pace * velocity[index];
    }
  };
}

function adamW(state: TrainingState, weightDecay: number): Update {
  const [meanOf, squareOf] = [memoryFor(state, 'mean'), memoryFor(state, 'square')];
  return (parameter, rate, step) => {
    const { values, gradient, frozen, kind, pace } = parameter;
    const [mean, square] = [meanOf(parameter), squareOf(parameter)];
    const kept = kind === 'weights' ? 1 - rate * weightDecay : 1;
    const stride = (rate * pace) / (1 - MOMENTUM ** step);
    const squareGain = 1 / (1 - SECOND_MOMENTUM ** step);
    for (let index = 0; index < values.length; index++) {
      if (frozen?.[index]) continue;
      const slope = gradient[index];
      mean[index] += (1 - MOMENTUM) * (slope - mean[index]);
      square[index] += (1 - SECOND_MOMENTUM) * (slope * slope - square[index]);
      const divisor = Math.sqrt(square[index] * squareGain) + SMALLEST_DIVISOR;
      values[index] = kept * values[index] - (stride * mean[index]) / divisor;
    }
  };
}

export const OPTIMIZERS = {
  adamw: { create: adamW, weightDecay: 0.01, rateGain: 1 },
  sgd: { create: sgd, weightDecay: 1e-4, rateGain: 5 },
} as const;

const RATE_SHAPES = {
  cosine: (done: number): number => (1 + Math.cos(Math.PI * done)) / 2,
  step: (done: number): number => 0.2 ** [0.3, 0.6, 0.8].filter((drop) => done >= drop).length,
  constant: (): number => 1,
  linear: (done: number): number => 1 - done,
} as const;

/** The share of the full rate at `step`, from 0, of `steps`. It starts with a short warm-up. */
export function rateShare(shape: keyof typeof RATE_SHAPES, step: number, steps: number): number {
  const warmth = Math.min((step + 1) / (1 + WARM_UP_SHARE * steps), 1);
  return warmth * RATE_SHAPES[shape](step / steps);
}
