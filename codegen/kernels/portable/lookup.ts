import { bytesOf, elementBytes, elementCount } from '../../ir/tensor.js';
import { defineKernelForAnyType } from '../kernel.js';

export const lookup = defineKernelForAnyType('portable/lookup', 'lookup', (node) => {
  const count = elementCount(node.output);
  const entryBytes = elementBytes(node.output.type);
  // The kernel indexes by the raw byte, where negative codes come after the others.
  const half = node.inputs[0].type === 'int8' ? 128 : 0;
  const rotated = node.table.map((_, byte) => node.table[(byte + half) % 256]);
  return {
    source: 'portable/lookup.c',
    entry: 'eqt_lookup',
    template: { EQT_ENTRY_BYTES: entryBytes },
    parameters: { count, table: entryBytes === 1 ? bytesOf(rotated) : rotated },
    lead: count * (entryBytes - 1),
  };
});
