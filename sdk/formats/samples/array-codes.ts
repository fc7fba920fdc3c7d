import { EdgeqError, within } from '../../../codegen/errors.js';
import type { TensorData } from '../../../codegen/ir/tensor.js';
import { describePort } from '../../batch.js';
import { checkedCodes, takesOnlyCodes } from '../../codes.js';
import type { PortInfo } from '../../model.js';
import { quantizeArray } from '../../quantize-array.js';
import type { Preprocessing } from '../data/data-set.js';
import { applyPreprocessing } from '../data/preprocess.js';
import { arrangementOf } from './axes.js';
import type { NumpyArray } from './npy.js';

export interface Reading {
  /** The array holds codes, or real values, whatever its type. */
  readonly raw: boolean;
  readonly areReal: boolean;
  readonly preprocessing?: Preprocessing;
  readonly onWarning?: (message: string) => void;
}

export function normalised(
  stored: ArrayLike<number | bigint>,
  port: PortInfo,
  preprocessing?: Preprocessing,
): Float32Array {
  const values = Float32Array.from(stored, Number);
  return preprocessing ? applyPreprocessing(values, port.shape, preprocessing) : values;
}

/** An array of the tensor's own type holds codes, and floats are real values, unless it is told. */
export function arrayCodes(
  array: NumpyArray,
  index: number,
  port: PortInfo,
  { raw, areReal, preprocessing, onWarning }: Reading,
): TensorData {
  const place = describePort('input', index, port);
  return within(place, () => {
    const values = arrangementOf(array.shape, port.shape)(array.values);
    const warn = (message: string): void => onWarning?.(`${place}: ${message}`);
    if (areReal) return quantizeArray(normalised(values, port, preprocessing), port, warn);
    const areFloats = array.type.startsWith('float');
    if (raw || array.type === port.type || takesOnlyCodes(port, areFloats)) {
      return checkedCodes(values, port);
    }
    if (areFloats) return quantizeArray(values, port, warn);
    throw new EdgeqError(
      `the array is ${array.type} and the model takes ${port.type}, so it could hold either real values or codes`,
      `Save real values as float32, scaled as in training. For codes, save ${port.type} or add --raw.`,
    );
  });
}
