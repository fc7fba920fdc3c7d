import type { Term } from '../../../codegen/ir/graph.js';
import type { Tensor } from '../../../codegen/ir/tensor.js';
import type { FloatBinaryNode } from '../../float/graph.js';
import { addBinary, centred, RAW, unscaled } from '../../formats/build/arithmetic.js';
import { formatSpanning, rangeOfValues } from '../formats.js';
import { computedInputs } from '../groups.js';
import { codeRange, type Lowering } from './lowering.js';

/** The bits that a sum's two multipliers keep. Shifted left by as many, its terms are exact. */
const MULTIPLIER_BITS = 15;
const INT8_SHIFT = 20;

const scaleOf = ({ quantization }: Tensor): number => quantization.scale;

/** A constant gets the output's width and, where only shifts rescale, `unit` × 2^k as its scale. */
function readOperands(lowering: Lowering, node: FloatBinaryNode, unit: number): [Tensor, Tensor] {
  const bits = lowering.formatOf(node.output).type === 'int8' ? 8 : 16;
  const [first, second] = node.inputs.map((input) => {
    if (!input.constant) return lowering.read(input);
    const range = rangeOfValues(input.constant);
    return lowering.read(
      input,
      formatSpanning(range, bits, lowering.shiftsOnly ? unit : undefined),
    );
  });
  return [first, second];
}

function leadingScale(lowering: Lowering, node: FloatBinaryNode): number {
  return lowering.formatOf(computedInputs(node)[0]).scale;
}

/** (first × m₁ ± second × m₂ + half) >> shift, with its one rounding. */
function lowerSum(lowering: Lowering, node: FloatBinaryNode): Tensor {
  const unit = leadingScale(lowering, node);
  const [first, given] = readOperands(lowering, node, unit);
  const own = { ...lowering.formatOf(node.inputs[1]), ...given.quantization };
  const aligned = lowering.reachable(own, unit);
  const second =
    aligned === own ? given : lowering.convert(given, lowering.temporary(aligned, given.shape));
  return lowering.produce(node, unit, ({ tensor, format }) => {
    const slopes = [first, second].map((input) => scaleOf(input) / format.scale);
    const gain = 2 ** (Math.floor(Math.log2(Math.max(...slopes))) + 2);
    const shift = first.type === 'int8' && second.type === 'int8' ? INT8_SHIFT : MULTIPLIER_BITS;
    const termOf = (input: Tensor, slope: number): Term => {
      const multiplier = Math.round((slope / gain) * 2 ** MULTIPLIER_BITS);
      const rescale = lowering.rescaleOf(multiplier / 2 ** MULTIPLIER_BITS);
      return { ...centred(input), shift, rescale };
    };
    const terms = [termOf(first, slopes[0]), termOf(second, slopes[1])] as const;
    const sumScale = (format.scale * gain) / 2 ** shift;
    const requantize = lowering.requantize([sumScale], format, node.range);
    return addBinary(lowering.nodes, node.kind, [first, second], tensor, terms, requantize);
  });
}

function lowerProduct(lowering: Lowering, node: FloatBinaryNode): Tensor {
  const isPrelu = node.kind === 'prelu';
  const unit = isPrelu ? 1 : lowering.formatOf(node.output).scale / leadingScale(lowering, node);
  const [first, second] = readOperands(lowering, node, unit);
  const scale = scaleOf(first) * scaleOf(second);
  return lowering.produce(node, scale, ({ tensor, format }) => {
    const scales = isPrelu ? [scale, scaleOf(first)] : [scale];
    const requantize = lowering.requantize(scales, format, node.range);
    const terms = [centred(first), centred(second)] as const;
    return addBinary(lowering.nodes, node.kind, [first, second], tensor, terms, requantize);
  });
}

function lowerChoice(lowering: Lowering, node: FloatBinaryNode): Tensor {
  const { tensor, format } = lowering.destinationOf(node.output);
  const [first, second] = node.inputs.map((input) => lowering.read(input, format));
  const clamp = unscaled(codeRange(format, node.range));
  return addBinary(lowering.nodes, node.kind, [first, second], tensor, [RAW, RAW], clamp);
}

export function lowerBinary(lowering: Lowering, node: FloatBinaryNode): Tensor {
  if (node.kind === 'add' || node.kind === 'subtract') return lowerSum(lowering, node);
  if (node.kind === 'multiply' || node.kind === 'prelu') return lowerProduct(lowering, node);
  return lowerChoice(lowering, node);
}
