import { EdgeqError, within } from '../../../codegen/errors.js';
import type { TensorData } from '../../../codegen/ir/tensor.js';
import { describePort } from '../../batch.js';
import { checkedCodes, takesOnlyCodes } from '../../codes.js';
import type { PortInfo } from '../../model.js';
import { quantizeArray } from '../../quantize-array.js';
import { arrangementOf } from './axes.js';
import type { NumpyArray } from './npy.js';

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
    const values = arrangementOf(array.shape, port.shape)(array.values);
    const areFloats = array.type.startsWith('float');
    if (raw || array.type === port.type || takesOnlyCodes(port, areFloats)) {
      return checkedCodes(values, port);
    }
    if (areFloats) {
      return quantizeArray(values, port, (message) => onWarning?.(`${place}: ${message}`));
    }
    throw new EdgeqError(
      `the array is ${array.type} and the model takes ${port.type}, so it could hold either real values or codes`,
      `Save real values as float32, scaled as in training. For codes, save ${port.type} or add --raw.`,
    );
  });
}
