import { EdgeqError, within } from '../../../codegen/errors.js';
import { allocate, type TensorData, TYPE_RANGES } from '../../../codegen/ir/tensor.js';
import { describePort } from '../../batch.js';
import type { PortInfo } from '../../model.js';
import { describePosition, quantizeArray } from '../../quantize-array.js';
import { matchAxes } from './axes.js';
import type { NumpyArray } from './npy.js';

function checkedCodes(values: ArrayLike<number>, port: PortInfo): TensorData {
  const { lowest, highest } = TYPE_RANGES[port.type];
  const codes = allocate(port.type, values.length);
  codes.set(values);
  const misfit = codes.findIndex((code, index) => code !== values[index]);
  if (misfit < 0) return codes;
  throw new EdgeqError(
    `${describePosition(misfit, port)} is ${values[misfit]}, but ${port.type} codes are whole numbers from ${lowest} to ${highest}`,
    'If these are real values, save them as float32 and leave out --raw.',
  );
}

/** An array of the tensor's own type holds codes, and floats are real values unless `raw`. */
export function arrayCodes(
  array: NumpyArray,
  index: number,
  port: PortInfo,
  raw: boolean,
  onWarning?: (message: string) => void,
): TensorData {
  const place = describePort('input', index, port);
  return within(place, () => {
    const values = matchAxes(array.values, array.shape, port.shape);
    if (raw || array.type === port.type) return checkedCodes(values, port);
    if (array.type.startsWith('float')) {
      return quantizeArray(values, port, (message) => onWarning?.(`${place}: ${message}`));
    }
    throw new EdgeqError(
      `the array is ${array.type} and the model takes ${port.type}, so it could hold either real values or codes`,
      `Save real values as float32, scaled as in training. For codes, save ${port.type} or add --raw.`,
    );
  });
}
