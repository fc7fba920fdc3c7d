// Files hold 64-bit integers where the model declares them. The graph and the C hold 32 bits.
import { bytesOf, type TensorData } from '../../../codegen/ir/tensor.js';
import type { Layout } from '../../batch.js';
import type { PortInfo } from '../../model.js';

/** How a .bin file stores a port's declared type. A 64-bit integer is two words. */
export function declaredLayout({ shape, type, declaredType }: PortInfo): Layout {
  if (declaredType === 'int64') return { type, shape: [...shape, 2] };
  return { shape, type: declaredType === 'bool' ? type : declaredType };
}

export function widen(values: TensorData): BigInt64Array {
  return BigInt64Array.from(values, (value: number) => BigInt(value));
}

export function asWords(values: BigInt64Array): Int32Array {
  return new Int32Array(values.buffer, values.byteOffset, 2 * values.length);
}

export function fromWords(words: TensorData): BigInt64Array {
  return new BigInt64Array(bytesOf(words).slice().buffer);
}
