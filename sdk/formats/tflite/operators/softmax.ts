import { EdgeqError } from '../../../../codegen/errors.js';
import { applyRescale } from '../../../../codegen/ir/rescale.js';
import { channelCount, type Tensor, TYPE_RANGES } from '../../../../codegen/ir/tensor.js';
import { INT32_MAX } from '../../../../codegen/numbers.js';
import { fixedPointExp } from '../../../quantize/exponential.js';
import { quantizeMultiplier } from '../../../quantize/multiplier.js';
import type { Layer } from '../layer.js';
import { damaged } from '../table.js';

const ONE_Q5 = 2 ** 26;
/** The sum of exponentials saturates here. int8 outputs are all zero long before that. */
const MOST_INT16_CLASSES = 4095;

function exponentialTable(stepSize: number): Int32Array {
  const rescale = quantizeMultiplier(Math.min(stepSize * ONE_Q5, INT32_MAX));
  // Beyond this distance Q5.26 would overflow, and the term counts as zero.
  const radius = Math.floor((31 * ONE_Q5) / 2 ** rescale.shift);
  return Int32Array.from({ length: 256 }, (_, distance) =>
    distance <= radius ? fixedPointExp(applyRescale(0 - distance, rescale)) : 0,
  );
}

function checkOutputFormat(output: Tensor): void {
  const { lowest, highest } = TYPE_RANGES[output.type];
  const levels = highest - lowest + 1;
  const { scale, zeroPoint } = output.quantization;
  if (zeroPoint !== lowest || Math.abs(scale * levels - 1) > 0.001) {
    throw new EdgeqError(
      `its output has scale ${scale} and zero point ${zeroPoint}, not 1/${levels} and ${lowest}`,
      "Convert the model with TFLite's own converter, which fixes these.",
    );
  }
}

export function importSoftmax(layer: Layer): void {
  const input = layer.input(0);
  const output = layer.output(['int8', 'int16']);
  checkOutputFormat(output);
  if (output.type === 'int16' && channelCount(input) > MOST_INT16_CLASSES) {
    throw new EdgeqError(
      `a softmax with int16 output can have at most ${MOST_INT16_CLASSES} classes`,
      'Export the model without its softmax.',
    );
  }
  const beta = layer.options('SoftmaxOptions').float('beta');
  if (!(beta >= 0 && Number.isFinite(beta))) throw damaged(`its beta is ${beta}`);
  const exponentials = exponentialTable(beta * input.quantization.scale);
  layer.graph.add({ op: 'softmax', layer: layer.index, inputs: [input], output, exponentials });
}
