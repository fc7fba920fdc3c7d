import { invariant } from '../../../codegen/errors.js';
import type { Requantize, Rescale } from '../../../codegen/ir/rescale.js';
import {
  type ElementType,
  elementBytes,
  type Range,
  type Shape,
  sameFormat,
  type Tensor,
} from '../../../codegen/ir/tensor.js';
import type { FloatNode } from '../../float/graph.js';
import { type Format, NodeBuilder } from '../../formats/build/node-builder.js';
import { codeOf, formatSpanning, isPowerOf, powerAbove, realRangeOf } from '../formats.js';
import { quantizeMultiplier } from '../multiplier.js';
import { firstFreeId } from '../observe/before-clamps.js';
import { type ActivationFormat, formatIn, type Plan } from '../plan.js';
import type { RescaleKind } from '../settings.js';

export function tensorFormat({ type, scale, zeroPoint }: ActivationFormat): Format {
  return { type, quantization: { scale, zeroPoint } };
}

/** The codes that a clamp on real values leaves. */
export function codeRange(format: ActivationFormat, range?: Range): Range {
  return {
    lowest: codeOf(range?.lowest ?? -Infinity, format),
    highest: codeOf(range?.highest ?? Infinity, format),
  };
}

/** A tensor to compute, and the codes that it may hold. */
export interface Destination {
  readonly tensor: Tensor;
  readonly format: ActivationFormat;
}

/** What the operators share while a plan becomes an integer graph. */
export class Lowering {
  readonly plan: Plan;
  readonly nodes: NodeBuilder;
  readonly shiftsOnly: boolean;
  private readonly tensors = new Map<number, Tensor>();

  constructor(plan: Plan, rescale: RescaleKind) {
    this.plan = plan;
    this.nodes = new NodeBuilder(firstFreeId(plan.graph));
    this.shiftsOnly = rescale === 'pow2';
  }

  formatOf(tensor: Tensor): ActivationFormat {
    return formatIn(this.plan.activations, tensor);
  }

  /** The integer twin of a float tensor. It keeps the id and the name. */
  destinationOf(tensor: Tensor): Destination {
    const format = this.formatOf(tensor);
    return { tensor: { ...tensor, ...tensorFormat(format) }, format };
  }

  temporary(format: ActivationFormat, shape: Shape): Destination {
    return { tensor: this.nodes.temporary(tensorFormat(format), shape), format };
  }

  define(float: Tensor, integer: Tensor): Tensor {
    this.tensors.set(float.id, integer);
    return integer;
  }

  /** A constant is rounded to `format`. A computed tensor has its own. */
  read(tensor: Tensor, format = this.formatOf(tensor)): Tensor {
    const { constant, shape } = tensor;
    if (constant) {
      return this.nodes.constant(tensorFormat(format), shape, (codes) =>
        codes.set(Array.from(constant, (value) => codeOf(value, format))),
      );
    }
    const known = this.tensors.get(tensor.id);
    invariant(known, 'a tensor is lowered before it is read');
    return known;
  }

  rescaleOf(ratio: number): Rescale {
    invariant(!this.shiftsOnly || ratio === 0 || isPowerOf(ratio, 1), 'a shift can rescale it');
    const exact = this.shiftsOnly && ratio > 0 ? 2 ** Math.round(Math.log2(ratio)) : ratio;
    return { ...quantizeMultiplier(exact), roundsOnce: true };
  }

  /** From results of these scales, one for each rescale, to `format`. */
  requantize(scales: readonly number[], format: ActivationFormat, range?: Range): Requantize {
    const rescales = scales.map((scale) => this.rescaleOf(scale / format.scale));
    return { rescales, zeroPoint: format.zeroPoint, ...codeRange(format, range) };
  }

  /** The nearest format, no finer, that results of `scale` can be rescaled to. */
  reachable(format: ActivationFormat, scale: number): ActivationFormat {
    if (!this.shiftsOnly || isPowerOf(format.scale, scale)) return format;
    return { ...format, scale: powerAbove(format.scale, scale) };
  }

  /**
   * Has `emit` compute a node's output from results of `scale`. It goes by way of another format if
   * no shift reaches its own, or if the kernel gives only `type`.
   */
  produce(
    node: FloatNode,
    scale: number,
    emit: (to: Destination) => Tensor,
    type: ElementType = this.formatOf(node.output).type,
  ): Tensor {
    const wanted = this.destinationOf(node.output);
    const typed =
      type === wanted.format.type
        ? wanted.format
        : formatSpanning(realRangeOf(wanted.format), 8 * elementBytes(type));
    const format = this.reachable(typed, scale);
    if (format === wanted.format) return emit(wanted);
    return this.convert(emit(this.temporary(format, node.output.shape)), wanted);
  }

  /** Applies any function of one value to an 8-bit tensor. */
  lookup(input: Tensor, { tensor, format }: Destination, apply: (x: number) => number): Tensor {
    const { scale, zeroPoint } = input.quantization;
    return this.nodes.lookup(input, tensor, (code) => {
      const real = apply(scale * (code - zeroPoint));
      return codeOf(Number.isNaN(real) ? 0 : real, format);
    });
  }

  /** The same real values in another format. */
  convert(input: Tensor, to: Destination, range?: Range): Tensor {
    const { tensor: output, format } = to;
    const { scale, zeroPoint } = input.quantization;
    if (sameFormat(input, output) && !range) return this.nodes.rename(input, output);
    if (input.type === 'int8' && !range) return this.lookup(input, to, (x) => x);
    if (this.reachable(format, scale) === format) {
      const requantize = this.requantize([scale, scale], format, range);
      return this.nodes.add({ op: 'rescale', inputs: [input], output, zeroPoint, requantize });
    }
    // No table covers 16 bits, so the odd part of the ratio becomes a product with a constant.
    const step = powerAbove(2 ** -14, format.scale / scale);
    const one = this.nodes.integers([Math.round(1 / step)], [1], 'int16');
    return this.nodes.add({
      op: 'binary',
      kind: 'multiply',
      inputs: [input, one],
      output,
      terms: [
        { zeroPoint, shift: 0 },
        { zeroPoint: 0, shift: 0 },
      ],
      requantize: this.requantize([scale * step], format, range),
    });
  }
}
