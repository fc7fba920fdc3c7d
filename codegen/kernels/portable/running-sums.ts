// A global average whose input arrives a few rows at a time.

import { invariant } from '../../errors.js';
import type { Node } from '../../ir/graph.js';
import { channelCount, elementCount } from '../../ir/tensor.js';
import type { ChosenKernel } from '../catalogue.js';
import { requantizeFields } from '../fields.js';
import type { Fields } from '../kernel.js';
import { roundingOf, roundingTemplate } from '../rounding.js';

function call(part: string, parameters: Fields): ChosenKernel {
  return {
    name: 'portable/running_sums',
    source: `portable/sums_${part}.c`,
    entry: `eq_sums_${part}`,
    parameters,
  };
}

export function addPixelsCall(pixels: number, channels: number): ChosenKernel {
  return call('add', { pixels, channels });
}

export function finishAverageCall(node: Node): ChosenKernel {
  const [input] = node.inputs;
  const channels = channelCount(input);
  const pixels = elementCount(input) / channels;
  if (node.op === 'average_pool') {
    return call('average', {
      channels,
      pixels,
      lowest: node.range.lowest,
      highest: node.range.highest,
    });
  }
  invariant(node.op === 'mean', 'a global average is a pool or a mean');
  const bias = -input.quantization.zeroPoint * pixels;
  const rounding = roundingOf(node);
  return {
    ...call('mean', { channels, bias, requantize: requantizeFields(node.requantize, rounding) }),
    entry: 'eqt_sums_mean',
    template: roundingTemplate(rounding),
  };
}
