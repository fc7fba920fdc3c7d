import { channelCount, sameFormat } from '../../../../../codegen/ir/tensor.js';
import { INT32_MAX } from '../../../../../codegen/numbers.js';
import type { Format } from '../../../build/node-builder.js';
import { unsupported } from '../../errors.js';
import { softmaxRows } from '../../operators/softmax.js';
import { reals } from '../../values.js';
import type { Layer } from '../layer.js';
import { convert, isNarrow } from '../values.js';

/** The two formats that the kernels give. Any other is made from the finer. */
const COARSE: Format = { type: 'int8', quantization: { scale: 2 ** -8, zeroPoint: -128 } };
const FINE: Format = { type: 'int16', quantization: { scale: 2 ** -16, zeroPoint: -32768 } };
/** The sum of exponentials saturates here. */
const MOST_CLASSES = 4095;

function exponentialTable(stepSize: number): Int32Array {
  return Int32Array.from({ length: 256 }, (_, distance) =>
    Math.round(Math.exp(-distance * stepSize) * INT32_MAX),
  );
}

export function importSoftmax(layer: Layer): void {
  const { nodes } = layer;
  const given = layer.reals(0);
  if (!isNarrow(given)) throw unsupported('its input must have 8 bits');
  const { input, place } = softmaxRows(layer, given);
  if (channelCount(input) > MOST_CLASSES) throw unsupported(`it has over ${MOST_CLASSES} classes`);

  const format = layer.outputFormat(() => FINE);
  const shares = nodes.add({
    op: 'softmax',
    inputs: [input],
    output: nodes.temporary(sameFormat(format, COARSE) ? COARSE : FINE, input.shape),
    exponentials: exponentialTable(input.quantization.scale),
  });
  layer.finish(convert(nodes, reals(place(shares)), format));
}
