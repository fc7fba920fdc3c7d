// Rewrites imported nodes into the kinds that the quantizer makes.
import { meanCount } from '../../codegen/ir/accumulator.js';
import {
  type AddNode,
  type FilterNode,
  isFilterNode,
  type MeanNode,
  type Node,
} from '../../codegen/ir/graph.js';
import type { Rescale } from '../../codegen/ir/rescale.js';
import type { Range, Tensor } from '../../codegen/ir/tensor.js';
import { clamp, sum } from '../../codegen/numbers.js';
import { quantizeMultiplier } from '../../sdk/quantize/multiplier.js';
import type { Dice } from './dice.js';

export type Style = 'dyadic' | 'pow2';

const INPUT_SHIFT = 20;
const ALL_CODES = { lowest: -128, highest: 127 };

function realValue({ multiplier, shift }: Rescale): number {
  return multiplier * 2 ** (shift - 31);
}

/** Keeps the shift, and so the bounds on the sums. */
function restyle({ multiplier, shift }: Rescale, style: Style): Rescale {
  const isPlain = style === 'pow2' && multiplier !== 0;
  return { multiplier: isPlain ? 2 ** 30 : multiplier, shift, roundsOnce: true };
}

function rescaleBy(real: number, style: Style): Rescale {
  return restyle(quantizeMultiplier(real), style);
}

/** The same node, with every rescale rounding once. */
export function roundOnce(node: Node, style: Style): Node {
  if (!('requantize' in node)) return node;
  const each = (rescale: Rescale): Rescale => restyle(rescale, style);
  const requantize = { ...node.requantize, rescales: node.requantize.rescales.map(each) };
  if (node.op === 'add') {
    const [first, second] = node.inputRescales.map(each);
    return { ...node, requantize, inputRescales: [first, second] };
  }
  if (node.op !== 'binary') return { ...node, requantize };
  const [first, second] = node.terms.map((term) =>
    term.rescale ? { ...term, rescale: each(term.rescale) } : term,
  );
  return { ...node, requantize, terms: [first, second] };
}

/** What a step of each input is worth in steps of the output. */
export function slopesOf(node: AddNode): number[] {
  const last = realValue(node.requantize.rescales[0]) * 2 ** node.inputShift;
  return node.inputRescales.map((rescale) => realValue(rescale) * last);
}

/** An add whose terms are exact, with slopes of `bits` bits after the point. Few bits make ties. */
export function exactAdd(
  node: AddNode,
  style: Style,
  bits: number,
  slopes = slopesOf(node),
): AddNode {
  const [first, second] = slopes.map((slope) => {
    const gain = clamp(Math.round(slope * 2 ** bits), 1, 2 ** (INPUT_SHIFT - 1));
    return rescaleBy(gain / 2 ** INPUT_SHIFT, style);
  });
  return {
    ...node,
    inputShift: INPUT_SHIFT,
    inputRescales: [first, second],
    requantize: { ...node.requantize, rescales: [rescaleBy(2 ** -bits, style)] },
  };
}

/** Turns a network, node by node, into one with narrow weights and mostly 4-bit activations. */
export class Narrower {
  private readonly ranges = new Map<Tensor, Range>();
  private readonly dice: Dice;
  private readonly style: Style;
  private readonly narrowShare: number;

  constructor(dice: Dice, style: Style, narrowShare: number) {
    this.dice = dice;
    this.style = style;
    this.narrowShare = narrowShare;
  }

  rewrite(node: Node): Node {
    if (isFilterNode(node)) return this.filter(node, this.drawRange(node));
    if (node.op === 'add') return this.add(node, this.drawRange(node));
    if (node.op === 'mean') return this.mean(node);
    if (node.op !== 'lookup') this.ranges.set(node.output, this.rangeOf(node.inputs[0]));
    return roundOnce(node, this.style);
  }

  private rangeOf(tensor: Tensor): Range {
    return this.ranges.get(tensor) ?? ALL_CODES;
  }

  /** Sixteen codes from the zero point up, or around it. */
  private drawRange({ output }: Node): Range {
    const lowest = clamp(output.quantization.zeroPoint - this.dice.pick([0, 8]), -128, 112);
    const range = this.dice.chance(this.narrowShare) ? { lowest, highest: lowest + 15 } : ALL_CODES;
    this.ranges.set(output, range);
    return range;
  }

  private add(node: AddNode, range: Range): AddNode {
    const slopes = node.inputs.map(
      (input) => (this.dice.real(0.3, 0.9) * widthOf(range)) / widthOf(this.rangeOf(input)),
    );
    const narrowed = { ...node, requantize: { ...node.requantize, ...range } };
    return exactAdd(narrowed, this.style, this.dice.pick([6, 14]), slopes);
  }

  /** Spreads a narrow input's means over the whole of int8, where small errors show. */
  private mean(node: MeanNode): MeanNode {
    const gain = 128 / widthOf(this.rangeOf(node.inputs[0])) / meanCount(node);
    const rescales = [rescaleBy(gain, this.style)];
    return { ...node, requantize: { ...ALL_CODES, zeroPoint: 0, rescales } };
  }

  /** Scales each channel so that evenly spread inputs fill the range. */
  private filter(node: FilterNode, range: Range): FilterNode {
    const input = this.rangeOf(node.inputs[0]);
    const inputMean = middleOf(input) - node.inputs[0].quantization.zeroPoint;
    const outputMean = middleOf(range) - node.requantize.zeroPoint;
    const largest = this.dice.pick([1, 7]);
    const weights = node.weights.map((row) => row.map(() => this.dice.integer(-largest, largest)));
    const rescales = weights.map((row) => {
      const norm = Math.sqrt(sum(Array.from(row, (weight) => weight ** 2)) + 1);
      return rescaleBy(
        (this.dice.real(0.7, 1.4) * widthOf(range)) / widthOf(input) / norm,
        this.style,
      );
    });
    const bias = Int32Array.from(weights, (row, channel) =>
      Math.round(outputMean / realValue(rescales[channel]) - inputMean * sum(row)),
    );
    return { ...node, weights, bias, requantize: { ...node.requantize, ...range, rescales } };
  }
}

function widthOf({ lowest, highest }: Range): number {
  return highest - lowest + 1;
}

function middleOf({ lowest, highest }: Range): number {
  return (lowest + highest) / 2;
}
