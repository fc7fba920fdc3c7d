// The integer graph of a transformer as it grows, and the formats of its 16-bit tensors.
import { invariant } from '../../../../codegen/errors.js';
import type { Node, Port, State } from '../../../../codegen/ir/graph.js';
import { MOST_NORM_SHIFT, type Narrowing } from '../../../../codegen/ir/nodes/tokens.js';
import {
  allocate,
  type ElementType,
  type Shape,
  type Tensor,
} from '../../../../codegen/ir/tensor.js';
import { clamp, INT32_MAX, largest, product } from '../../../../codegen/numbers.js';
import { UNSCALED } from '../../../formats/build/node-builder.js';
import { resultOf } from '../../../transformer/forward.js';
import { readersOf, type Side, type Step, scoresOf } from '../../../transformer/network.js';
import type { ChannelGrid, TextPlan } from '../plan.js';

/** How far past the largest value that was seen a format reaches. One channel's is less sure. */
const HEADROOM = { tensor: 2, channel: 4 };
const LEAST_PEAK = 1e-9;

/** Channel c has the value scales[c] × code + offsets[c]. Without offsets, the scales are powers of two. */
export interface Lowered {
  readonly tensor: Tensor;
  readonly scales: Float64Array;
  readonly offsets?: Float32Array;
}

type Without<N, Keys extends string> = N extends unknown ? Omit<N, Keys> : never;
export type NewNode = Without<Node, 'layer' | 'output'>;

export function powerAtLeast(value: number): number {
  return 2 ** Math.ceil(Math.log2(value));
}

export function toInt32(value: number): number {
  return clamp(Math.round(value), -INT32_MAX, INT32_MAX);
}

/** A norm can bring channels to one scale only if theirs are near enough. */
export function withinReach(scales: Float64Array): Float64Array {
  const least = largest(scales) / 2 ** MOST_NORM_SHIFT;
  return scales.map((scale) => Math.max(scale, least));
}

export function shiftsBetween(from: Float64Array, to: Float64Array): Uint8Array {
  return Uint8Array.from(to, (scale, at) => clamp(Math.round(Math.log2(scale / from[at])), 0, 30));
}

/**
 * A grid that all channels share can have its centre beyond what a quiet channel's 16 bits reach.
 * This has the same values, counted from a centre that is nearer by whole steps.
 */
export function gridWithin({ scales, offsets }: Lowered, grid: ChannelGrid): ChannelGrid {
  const centres = grid.centres.map((centre, at) => {
    const [middle, reach] = [offsets?.[at] ?? 0, 32767 * scales[at]];
    const excess = centre - clamp(centre, middle - reach, middle + reach);
    const move = Math.sign(excess) * grid.steps[at] * Math.ceil(Math.abs(excess) / grid.steps[at]);
    return clamp(centre - move, middle - reach, middle + reach);
  });
  return { ...grid, centres };
}

/** From a tensor's codes to those of a grid that is within its reach, × `unit`. */
export function narrowingOf({ scales, offsets }: Lowered, grid: ChannelGrid, unit = 1): Narrowing {
  const centreAt = (centre: number, at: number): number =>
    clamp(Math.round((centre - (offsets?.[at] ?? 0)) / scales[at]), -32768, 32767);
  return {
    centres: Int16Array.from(grid.centres, centreAt),
    gains: Int32Array.from(scales, (scale, at) =>
      toInt32((scale / grid.steps[at]) * unit * 2 ** 17),
    ),
    lowest: grid.lowest,
    highest: grid.highest,
  };
}

export class Lowering {
  readonly plan: TextPlan;
  readonly nodes: Node[] = [];
  readonly inputs: Port[] = [];
  readonly states: State[] = [];
  readonly results = new Map<Step, Lowered>();
  readonly cursors = new Map<Side, Tensor>();
  /** The number of the step that is being lowered. */
  layer = 0;
  private tensorCount = 0;

  constructor(plan: TextPlan) {
    this.plan = plan;
  }

  tensor(name: string, type: ElementType, shape: Shape, scale = 1): Tensor {
    return { id: this.tensorCount++, name, type, shape, quantization: { ...UNSCALED, scale } };
  }

  input(name: string, count: number): Tensor {
    const tensor = this.tensor(name, 'int32', [count]);
    this.inputs.push({ name, tensor, declaredType: 'int32' });
    return tensor;
  }

  add(node: NewNode, output: Tensor): Tensor {
    this.nodes.push({ ...node, layer: this.layer, output });
    return output;
  }

  /** Adds a node that reads what it gave in the last run, or at first zeros. */
  addWithState(output: Tensor, nodeReading: (earlier: Tensor) => NewNode): Tensor {
    const tensor = this.tensor(`${output.name}.earlier`, output.type, output.shape);
    const initial = allocate(output.type, product(output.shape));
    this.states.push({ layer: this.layer, tensor, next: output, initial });
    return this.add(nodeReading(tensor), output);
  }

  cursorOf({ side }: Step): Tensor {
    const cursor = this.cursors.get(side);
    invariant(cursor, `there is a cursor for the ${side}`);
    return cursor;
  }

  inputsOf({ inputs }: Step): Lowered[] {
    return inputs.map((input) => resultOf(this.results, input));
  }

  /** The cursor, and then the step's own inputs. */
  operandsOf(step: Step): Tensor[] {
    return [this.cursorOf(step), ...this.inputsOf(step).map(({ tensor }) => tensor)];
  }

  /** Adds the node that gives the step's result. */
  finish(step: Step, node: NewNode, scales: Float64Array, offsets?: Float32Array): void {
    const shape = [step.side === 'source' ? this.plan.network.context : 1, step.width];
    const tensor = this.add(node, this.tensor(step.name, 'int16', shape, largest(scales)));
    this.results.set(step, { tensor, scales, offsets });
  }

  /** The scales that hold the step's values. None is below its entry of `least`. */
  scalesFor(step: Step, least?: ArrayLike<number>): Float64Array {
    const peaks = resultOf(this.plan.peaks, step);
    const scaleFor = (reach: number, at: number): number =>
      powerAtLeast(largest([reach / 32767, LEAST_PEAK, least?.[at] ?? 0]));
    if (this.needsOneScale(step)) {
      const scale = largest(peaks.map((peak, at) => scaleFor(HEADROOM.tensor * peak, at)));
      return new Float64Array(step.width).fill(scale);
    }
    // A channel that calibration found quiet may not always be.
    const usual = peaks.toSorted()[step.width >> 1];
    return withinReach(
      Float64Array.from(peaks, (peak, at) =>
        scaleFor(HEADROOM.channel * Math.max(peak, usual), at),
      ),
    );
  }

  private needsOneScale(step: Step): boolean {
    const { network } = this.plan;
    const hasOneGain = (reader: Step): boolean =>
      reader.op === 'rotate' ||
      (reader.op === 'activate' && reader.kind !== 'relu' && reader.inputs[0] === step);
    return step === scoresOf(network) || readersOf(network, step).some(hasOneGain);
  }
}
