import type { Value } from '../../autograd/tape.js';
import type { ActivationFormat } from '../formats.js';
import type { ActivationQuantizer, Pass } from './recipe.js';
import type { Parameter, TrainingState } from './state.js';

/** As a share of the first step. */
export const SMALLEST_STEP = 0.01;

/** A grid whose step is learned, as a multiple of the one that it starts with. */
export class LearnedStep implements ActivationQuantizer {
  readonly step: Parameter;
  private readonly first: ActivationFormat;

  constructor(state: TrainingState, name: string, first: ActivationFormat) {
    this.first = first;
    this.step = state.parameter(`${name}.step`, 'quantizer', [1]);
  }

  format(): ActivationFormat {
    const scale = Math.fround(this.first.scale * Math.max(this.step.values[0], SMALLEST_STEP));
    return { ...this.first, scale };
  }

  apply({ tape, mode }: Pick<Pass, 'tape' | 'mode'>, x: Value): Value {
    const learn = (gradient: number): void => {
      this.step.gradient[0] += gradient * this.first.scale;
    };
    return tape.round(x, this.format(), mode === 'learn' ? learn : undefined);
  }
}
