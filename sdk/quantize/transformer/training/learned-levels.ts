// Learned step size quantization, with a step and an offset for each group of weights.
import { clamp } from '../../../../codegen/numbers.js';
import type { Value } from '../../../autograd/tape.js';
import { SMALLEST_STEP } from '../../training/learned-step.js';
import type { Parameter } from '../../training/state.js';
import { codeRange } from '../grids.js';
import { forEachGroup, type Levels, packLevels, weightsOfLevels } from '../levels.js';
import type { RoundedMatrix } from '../plan.js';
import type { LearnedMatrix, MatrixSite, PassMode } from './pupil.js';

/** Against the learning rate. All three count in their group's first step. */
export const LEVEL_PACES = { weights: 10, step: 1, offset: 1 };

export class LearnedLevels implements LearnedMatrix {
  readonly latent: Parameter;
  readonly stretch: Parameter;
  readonly shift: Parameter;
  private readonly first: Levels;
  private readonly gain: number;

  constructor({ step: { name }, state, levels, gain }: MatrixSite) {
    const ofGroups = (what: 'step' | 'offset', value: number): Parameter => {
      const values = new Float32Array(levels.steps.length).fill(value);
      return state.parameter(`${name}.${what}`, 'quantizer', values, LEVEL_PACES[what]);
    };
    this.first = levels;
    this.gain = gain;
    this.latent = state.parameter(`${name}.weights`, 'weights', levels.codes, LEVEL_PACES.weights);
    this.stretch = ofGroups('step', 1);
    this.shift = ofGroups('offset', 0);
  }

  weights({ tape, mode }: PassMode): Value {
    const values = weightsOfLevels(this.levels(), this.gain);
    return mode === 'learn' ? tape.leaf(values, (it) => this.learn(it)) : tape.constant(values);
  }

  finish(): RoundedMatrix {
    return packLevels(this.levels());
  }

  private stretchOf(group: number): number {
    return Math.max(this.stretch.values[group], SMALLEST_STEP);
  }

  private levels(): Levels {
    const { first } = this;
    const [latent, shifts] = [this.latent.values, this.shift.values];
    const { lowest, highest } = codeRange(first.bits, false);
    const codes = new Float32Array(latent.length);
    const [steps, offsets] = [first.steps.slice(), first.offsets.slice()];
    forEachGroup(first, (group, start, end) => {
      const [stretch, shift] = [this.stretchOf(group), shifts[group]];
      for (let at = start; at < end; at++) {
        const code = Math.floor((latent[at] - shift) / stretch + 0.5);
        codes[at] = clamp(code, lowest, highest);
      }
      offsets[group] += steps[group] * shift;
      steps[group] *= stretch;
    });
    return { ...first, codes, steps, offsets };
  }

  /** A clipped weight gets no gradient, and moves its group's step and offset instead. */
  private learn(gradient: Float32Array): void {
    const { values: latent, gradient: ofLatent } = this.latent;
    const { lowest, highest } = codeRange(this.first.bits, false);
    forEachGroup(this.first, (group, start, end) => {
      const [stretch, shift] = [this.stretchOf(group), this.shift.values[group]];
      const unit = this.gain * this.first.steps[group];
      let [ofStretch, ofShift] = [0, 0];
      for (let at = start; at < end; at++) {
        const [slope, place] = [unit * gradient[at], (latent[at] - shift) / stretch];
        if (place >= lowest && place <= highest) {
          ofLatent[at] += slope;
          ofStretch += slope * (Math.floor(place + 0.5) - place);
        } else {
          ofStretch += slope * (place < lowest ? lowest : highest);
          ofShift += slope;
        }
      }
      this.stretch.gradient[group] += ofStretch;
      this.shift.gradient[group] += ofShift;
    });
  }
}
