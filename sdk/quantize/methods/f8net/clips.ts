// PACT's learned clip, which for a fixed-point tensor is a factor η on its power-of-two scale.
import type { Value } from '../../../autograd/tape.js';
import type { FloatEngine } from '../../../float/engine.js';
import type { BinaryPoints } from '../../fixed-point.js';
import { type ActivationFormat, realRangeOf } from '../../formats.js';
import type { FormatGroup } from '../../groups.js';
import { momentsOf, observedRange, type Statistics, sumsOf } from '../../observe/statistics.js';
import type { ActivationQuantizer, Pass, Workshop } from '../../training/recipe.js';
import type { Parameter } from '../../training/state.js';
import { eightBitFormat, type FractionRule } from './formats.js';

const BUFFER_MOMENTUM = 0.1;

interface ClipParts {
  /** The logarithm of the factor that the tensors of a residual stream share. */
  readonly shared: Parameter;
  readonly unit: number;
  readonly isSigned: boolean;
  /** One number: the running mean of the binary point. The master's stays, as its η does that work. */
  readonly buffer: Float32Array;
  readonly isMaster: boolean;
}

/** A ReLU leaves half of a centred tensor's energy. */
function deviationBeforeRelu(meanSquare: number, isSigned: boolean): number {
  return Math.sqrt(isSigned ? meanSquare : 2 * meanSquare);
}

export class Clip implements ActivationQuantizer {
  private readonly engine: FloatEngine;
  private readonly fractionOf: FractionRule;
  private readonly parts: ClipParts;

  constructor(engine: FloatEngine, fractionOf: FractionRule, parts: ClipParts) {
    this.engine = engine;
    this.fractionOf = fractionOf;
    this.parts = parts;
  }

  /** η. The layers on both sides fold it into their weights. */
  get factor(): number {
    return this.parts.unit * Math.fround(Math.exp(this.parts.shared.values[0]));
  }

  format(): ActivationFormat {
    return eightBitFormat(Math.round(this.parts.buffer[0]), this.parts.isSigned, this.factor);
  }

  apply({ tape, mode }: Pass, x: Value): Value {
    if (mode !== 'learn') return tape.round(x, this.format());
    const { shared, unit, buffer, isSigned, isMaster } = this.parts;
    if (!isMaster) {
      const [squares] = this.engine.channelSums(x.values, 1).squares;
      const deviation = deviationBeforeRelu(squares / x.values.length, isSigned) / unit;
      buffer[0] += BUFFER_MOMENTUM * (this.fractionOf(deviation, isSigned) - buffer[0]);
    }
    const format = this.format();
    return tape.round(x, format, (gradient) => {
      shared.gradient[0] += gradient * format.scale;
    });
  }
}

/** For each group, the index of the first that it meets in a sum or a mean. Shifts must join them. */
function mastersOf(groups: readonly FormatGroup[]): number[] {
  const masters = groups.map((_, index) => index);
  groups.forEach(({ producers }, index) => {
    const joins = producers.filter(({ op }) => op === 'binary' || op === 'reduce');
    const met = masters.filter(
      (_, other) => other === index || groups[other].readers.some((it) => joins.includes(it)),
    );
    const first = Math.min(...met);
    for (const [other, master] of masters.entries())
      if (met.includes(master)) masters[other] = first;
  });
  return masters;
}

export function clipsOf(
  { job, state }: Workshop,
  points: BinaryPoints,
  statistics: Statistics,
  fractionOf: FractionRule,
): Map<FormatGroup, Clip> {
  const masters = mastersOf(points.groups);
  const starts = points.groups.map((group) => {
    const unit = points.unitOf(group.sources[0]);
    const { lowest, highest } = observedRange(statistics, group);
    const isSigned = lowest < 0;
    const { mean, standardDeviation } = momentsOf(sumsOf(statistics, group.sources));
    const deviation = deviationBeforeRelu(mean ** 2 + standardDeviation ** 2, isSigned) / unit;
    const fraction = fractionOf(deviation, isSigned);
    const reach = realRangeOf(eightBitFormat(fraction, isSigned, unit)).highest;
    return { unit, isSigned, fraction, shortfall: Math.max(-lowest, highest) / reach };
  });
  // A clip starts where it cuts nothing that was seen, as it moves little in a short run.
  const factorFor = (master: number): Parameter => {
    const shortfalls = starts.filter((_, at) => masters[at] === master).map((it) => it.shortfall);
    return state.parameter(`clip${master}`, 'quantizer', [Math.log(Math.max(1, ...shortfalls))]);
  };
  const factors = new Map([...new Set(masters)].map((master) => [master, factorFor(master)]));
  const entries = points.groups.flatMap((group, index) => {
    const shared = factors.get(masters[index]);
    const { unit, isSigned, fraction } = starts[index];
    const buffer = state.array(`activation${index}.point`, [fraction]);
    const parts = shared && { shared, unit, isSigned, buffer, isMaster: masters[index] === index };
    return parts ? [[group, new Clip(job.engine, fractionOf, parts)] as const] : [];
  });
  return new Map(entries);
}
