import { EdgeqError } from '../../../../codegen/errors.js';
import { channelCount, type Tensor, TYPE_RANGES } from '../../../../codegen/ir/tensor.js';
import { exponentialTable, logSoftmaxConstants } from '../../../quantize/exponential.js';
import { quantizeMultiplier } from '../../../quantize/multiplier.js';
import { WIDE_SOFTMAX_TABLES } from '../../../quantize/tables.js';
import type { Layer } from '../layer.js';
import { damaged } from '../table.js';

/** The sum of exponentials saturates here. int8 outputs are all zero long before that. */
const MOST_INT16_CLASSES = 4095;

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
  const constants = logSoftmaxConstants(input.quantization.scale);
  layer.emit({ op: 'log_softmax', inputs: [input], output: layer.output(), ...constants });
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
