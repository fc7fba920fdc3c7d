// Wang, Li, Qu, Metze and Strubell, "SQuAT: Sharpness- and Quantization-Aware Training for BERT" (2022).
import type { MethodSettings } from '../settings.js';
import { trainedMethod } from '../training/fine-tune.js';
import type { Lesson, Step, Workshop } from '../training/recipe.js';
import { withLength } from '../training/sharpness.js';
import { LSQ_RECIPE } from './lsq.js';

/**
 * Moves the weights by the gradient at the worst point nearby, and then the steps by a plain one.
 * The joint variant, which is the paper's negative control, moves both at once.
 */
export function squatStep(step: Step, radius: number, isJoint: boolean): number {
  const gradient = new Float32Array(step.weightCount);
  const loss = step.differentiate({ gradient });
  step.differentiate({ offsets: withLength(gradient, radius) });
  step.update(({ kind }) => isJoint || kind !== 'quantizer');
  if (isJoint) return loss;
  step.differentiate();
  step.update(({ kind }) => kind === 'quantizer');
  return loss;
}

export function squatStepFor({ weightBits = 4, radius, joint }: MethodSettings): Lesson['step'] {
  return (step) => squatStep(step, radius ?? (weightBits <= 3 ? 0.1 : 0.15), joint ?? false);
}

async function prepare(workshop: Workshop): Promise<Lesson> {
  return { ...(await LSQ_RECIPE.prepare(workshop)), step: squatStepFor(workshop.job.settings) };
}

export const SQUAT = trainedMethod({ ...LSQ_RECIPE, name: 'squat', prepare }, ['radius', 'joint']);
