import { EdgeqError } from '../../../../codegen/errors.js';
import { applyRescale, type Rescale } from '../../../../codegen/ir/rescale.js';
import { channelCount, type Tensor, TYPE_RANGES } from '../../../../codegen/ir/tensor.js';
import { INT32_MAX } from '../../../../codegen/numbers.js';
import { fixedPointExp } from '../../../quantize/exponential.js';
import { quantizeMultiplier } from '../../../quantize/multiplier.js';
import { WIDE_SOFTMAX_TABLES } from '../../../quantize/tables.js';
import type { Layer } from '../layer.js';
import { damaged } from '../table.js';
import { CONVERT_TO_INT8 } from '../tensors.js';

const ONE_Q5 = 2 ** 26;
/** The sum of exponentials saturates here. int8 outputs are all zero long before that. */
const MOST_INT16_CLASSES = 4095;

function toFixedPoint(stepSize: number): Rescale {
  return quantizeMultiplier(Math.min(stepSize * ONE_Q5, INT32_MAX));
}

/** For each distance that Q5.26 can hold. The terms beyond count as zero. */
function exponentialsWithin(rescale: Rescale): Int32Array {
  const radius = Math.floor((31 * ONE_Q5) / 2 ** rescale.shift);
  return Int32Array.from({ length: Math.min(radius + 1, 256) }, (_, distance) =>
    fixedPointExp(applyRescale(0 - distance, rescale)),
  );
}

export function exponentialTable(stepSize: number): Int32Array {
  const table = new Int32Array(256);
  table.set(exponentialsWithin(toFixedPoint(stepSize)));
  return table;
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

export function importLogSoftmax(layer: Layer): void {
  const input = layer.input(0);
  const rescale = toFixedPoint(input.quantization.scale);
  if (rescale.shift < 1)
    throw new EdgeqError(
      `its input scale ${input.quantization.scale} is too small`,
      CONVERT_TO_INT8,
    );
  const inverse = quantizeMultiplier(2 ** (31 - rescale.shift) / rescale.multiplier);
  layer.emit({
    op: 'log_softmax',
    inputs: [input],
    output: layer.output(),
    exponentials: exponentialsWithin(rescale),
    rescale,
    inverse,
  });
}

export function importSoftmax(layer: Layer): void {
  const input = layer.input(0, ['int8', 'int16']);
  const beta = layer.options('SoftmaxOptions').float('beta');
  if (!(beta >= 0 && Number.isFinite(beta))) throw damaged(`its beta is ${beta}`);
  const stepSize = beta * input.quantization.scale;
  if (input.type === 'int16') {
    const rescale = quantizeMultiplier(stepSize / (10 / 65535));
    layer.emit({
      op: 'wide_softmax',
      inputs: [input],
      output: layer.output(['int16']),
      rescale,
      ...WIDE_SOFTMAX_TABLES,
    });
    return;
  }
  const output = layer.output(['int8', 'int16']);
  checkOutputFormat(output);
  if (output.type === 'int16' && channelCount(input) > MOST_INT16_CLASSES) {
    throw new EdgeqError(
      `a softmax with int16 output can have at most ${MOST_INT16_CLASSES} classes`,
      'Export the model without its softmax.',
    );
  }
  layer.emit({ op: 'softmax', inputs: [input], output, exponentials: exponentialTable(stepSize) });
}
