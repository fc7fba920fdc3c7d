import type { ElementType, Tensor } from '../ir/tensor.js';

const C_TYPES: Readonly<Record<ElementType, string>> = {
  int8: 'int8_t',
  uint8: 'uint8_t',
  int16: 'eq_int16',
  int32: 'eq_int32',
  float32: 'eq_int32',
};

/** The type through which a kernel reads or writes a tensor in the arena. */
export function cTypeFor({ type }: Pick<Tensor, 'type'>): string {
  return C_TYPES[type];
}
