import { EdgeqError } from '../codegen/errors.js';
import { allocate, type Range, type TensorData, TYPE_RANGES } from '../codegen/ir/tensor.js';
import type { PortInfo } from './model.js';
import { describePosition } from './quantize-array.js';

export function codeRange({ type, declaredType }: PortInfo): Range {
  return declaredType === 'bool' ? { lowest: 0, highest: 1 } : TYPE_RANGES[type];
}

/** Indices, counts and truth values stand for themselves, so a value and its code are the same. */
export function isUnscaled({ scale, zeroPoint, declaredType }: PortInfo): boolean {
  return scale === 1 && zeroPoint === 0 && declaredType !== 'float32';
}

/** An index or a truth value is never rounded. A narrow integer may have the scale 1 by chance. */
export function takesOnlyCodes(port: PortInfo, areFloats: boolean): boolean {
  return isUnscaled(port) && (!areFloats || port.type === 'int32' || port.declaredType === 'bool');
}

/** Refuses any value that is not one of the port's codes. */
export function checkedCodes(values: ArrayLike<number | bigint>, port: PortInfo): TensorData {
  const { lowest, highest } = codeRange(port);
  const codes = allocate(port.type, values.length);
  for (let index = 0; index < values.length; index++) {
    const value = Number(values[index]);
    codes[index] = value;
    if (Number.isInteger(value) && value >= lowest && value <= highest) continue;
    const type = port.declaredType === 'bool' ? 'bool' : port.type;
    throw new EdgeqError(
      `${describePosition(index, port)} is ${values[index]}, but ${type} codes are whole numbers from ${lowest} to ${highest}`,
      isUnscaled(port)
        ? `Check that the samples were made for this model, as ${port.declaredType}.`
        : 'If these are real values, save them as float32 and leave out --raw.',
    );
  }
  return codes;
}
