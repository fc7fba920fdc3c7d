// The parts that the families of transformers are described in.
import { indices } from '../../codegen/numbers.js';
import { inSharedMemory } from '../workers/shared-memory.js';
import type { Activation, EmbedStep, NormStep, Side, Step } from './network.js';

/** Weights are [outputs][inputs]. */
export interface Linear {
  readonly name: string;
  readonly weights: Float32Array;
  readonly bias?: Float32Array;
}

export interface Norm extends Pick<NormStep, 'name' | 'kind' | 'gain' | 'epsilon'> {
  readonly shift?: Float32Array;
}

export interface Attention {
  readonly name: string;
  readonly query: Linear;
  readonly key: Linear;
  readonly value: Linear;
  readonly output: Linear;
  readonly headSize: number;
  /** The default is 1 / √headSize. */
  readonly scale?: number;
  readonly frequencies?: readonly number[];
  readonly biases?: Float32Array;
}

export interface FeedForward {
  readonly activation: Activation;
  /** What the activation reads. */
  readonly widen: Linear;
  /** What it is then multiplied by, if it is gated. */
  readonly partner?: Linear;
  readonly narrow: Linear;
}

export function rotaryFrequencies(headSize: number, base: number): number[] {
  return indices(headSize / 2).map((pair) => base ** ((-2 * pair) / headSize));
}

export class Blocks {
  readonly steps: Step[] = [];
  private blockCount = 0;
  private block?: number;

  /** `count` blocks, each of which reads the one before. */
  stack(x: Step, count: number, describe: (x: Step, layer: number) => Step): Step {
    let last = x;
    for (const layer of indices(count)) {
      this.block = this.blockCount++;
      last = describe(last, layer);
    }
    this.block = undefined;
    return last;
  }

  embed(name: string, side: Side, by: EmbedStep['by'], table: Float32Array, width: number): Step {
    return this.add({
      op: 'embed',
      name,
      side,
      width,
      inputs: [],
      by,
      table: inSharedMemory(table),
    });
  }

  norm(x: Step, norm: Norm): Step {
    const shift = norm.shift ?? new Float32Array(x.width);
    return this.add({ ...like(norm.name, x), ...norm, op: 'norm', shift });
  }

  project(x: Step, { name, weights, bias }: Linear): Step {
    const width = weights.length / x.width;
    const own = { width, weights: inSharedMemory(weights), bias: bias ?? new Float32Array(width) };
    return this.add({ ...like(name, x), ...own, op: 'project' });
  }

  activate(x: Step, kind: Activation, ...partner: Step[]): Step {
    return this.add({ ...like(`${x.name}.${kind}`, x, ...partner), op: 'activate', kind });
  }

  sum(x: Step, addend: Step): Step {
    return this.add({ ...like(`${addend.name}.sum`, x, addend), op: 'sum' });
  }

  first(x: Step): Step {
    return this.add({ ...like(`${x.name}.first`, x), op: 'first', side: 'summary' });
  }

  /** `x` asks, and `memory` answers. */
  attention(x: Step, memory: Step, parts: Attention): Step {
    const { name, headSize, scale = headSize ** -0.5, frequencies, biases } = parts;
    const turned = (step: Step): Step =>
      frequencies
        ? this.add({ ...like(`${step.name}.rotated`, step), op: 'rotate', frequencies })
        : step;
    const queries = turned(this.project(x, parts.query));
    const keys = turned(this.project(memory, parts.key));
    const base = like(name, queries, keys, this.project(memory, parts.value));
    return this.project(this.add({ ...base, op: 'attend', headSize, scale, biases }), parts.output);
  }

  feedForward(x: Step, { activation, widen, partner, narrow }: FeedForward): Step {
    const wide = this.project(x, widen);
    const partners = partner ? [this.project(x, partner)] : [];
    return this.project(this.activate(wide, activation, ...partners), narrow);
  }

  /** x + attention(norm(x)). Without a memory, it attends to itself. */
  addAttention(x: Step, norm: Norm, parts: Attention, memory?: Step): Step {
    const normal = this.norm(x, norm);
    return this.sum(x, this.attention(normal, memory ?? normal, parts));
  }

  /** x + feedForward(norm(x)). */
  addFeedForward(x: Step, norm: Norm, parts: FeedForward): Step {
    return this.sum(x, this.feedForward(this.norm(x, norm), parts));
  }

  private add(described: Step): Step {
    const step = { ...described, block: this.block };
    this.steps.push(step);
    return step;
  }
}

/** A step with the rows and the width of its first input. */
export function like(
  name: string,
  ...inputs: Step[]
): Pick<Step, 'name' | 'side' | 'width' | 'inputs'> {
  return { name, side: inputs[0].side, width: inputs[0].width, inputs };
}
