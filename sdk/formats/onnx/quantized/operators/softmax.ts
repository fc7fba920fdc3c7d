import { channelCount, sameFormat } from '../../../../../codegen/ir/tensor.js';
import { INT32_MAX, product } from '../../../../../codegen/numbers.js';
import { resolveAxis } from '../../../build/movement.js';
import type { Format } from '../../../build/node-builder.js';
import { unsupported } from '../../errors.js';
import { storageOrder } from '../../layout.js';
import { arrange, placedAs, withShape } from '../../placed.js';
import type { Layer } from '../layer.js';
import { convert, isNarrow, reals } from '../values.js';

/** The two formats that the kernels give. Any other is made from the finer. */
const COARSE: Format = { type: 'int8', quantization: { scale: 2 ** -8, zeroPoint: -128 } };
const FINE: Format = { type: 'int16', quantization: { scale: 2 ** -16, zeroPoint: -32768 } };
/** The sum of exponentials saturates here. */
const MOST_CLASSES = 4095;
/** Before this opset, all the axes from the given one on count as one. */
const SINGLE_AXIS_OPSET = 13;

function exponentialTable(stepSize: number): Int32Array {
  return Int32Array.from({ length: 256 }, (_, distance) =>
    Math.round(Math.exp(-distance * stepSize) * INT32_MAX),
  );
}

export function importSoftmax(layer: Layer): void {
  const { nodes } = layer;
  const given = layer.reals(0);
  if (!isNarrow(given)) throw unsupported('its input must have 8 bits');
  const { shape } = given.layout;
  const flattens = layer.operator.opset < SINGLE_AXIS_OPSET;
  const axis = resolveAxis(layer.attributes.int('axis', flattens ? 1 : -1), shape.length);
  const value = flattens
    ? withShape(given, [...shape.slice(0, axis), product(shape.slice(axis))])
    : given;
  const order = [...storageOrder(value.layout).filter((other) => other !== axis), axis];
  const input = arrange(nodes, value, order);
  if (channelCount(input) > MOST_CLASSES) throw unsupported(`it has over ${MOST_CLASSES} classes`);

  const format = layer.outputFormat(() => FINE);
  const shares = nodes.add({
    op: 'softmax',
    inputs: [input],
    output: nodes.temporary(sameFormat(format, COARSE) ? COARSE : FINE, input.shape),
    exponentials: exponentialTable(input.quantization.scale),
  });
  layer.finish(convert(nodes, reals(withShape(placedAs(shares, order), shape)), format));
}
