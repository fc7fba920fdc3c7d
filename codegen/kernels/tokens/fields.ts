// Values for the structs that a transformer's kernels share.
import { depthOfMatrix, groupCountOf, groupSizeOf } from '../../ir/code-matrix.js';
import type { CodeMatrix, Narrowing, ProjectNode } from '../../ir/nodes/tokens.js';
import type { Tensor } from '../../ir/tensor.js';
import type { Fields, Template } from '../kernel.js';

export function rowFields({ shape: [rows, width] }: Tensor): Fields {
  return { rows, width };
}

export function narrowingFields({ centres, gains, lowest, highest }: Narrowing): Fields {
  return { centres, gains, lowest, highest };
}

export function matrixTemplate({ bits, groups }: CodeMatrix): Template {
  return { EQT_BITS: bits, EQT_GROUPED: Number(groups !== undefined) };
}

/** `eqt_code_rows` of runtime-c/portable/code_rows.h. */
export function codeRowFields(matrix: CodeMatrix): Fields {
  const { bits, groups } = matrix;
  const [rowBytes, half] = [Math.ceil((depthOfMatrix(matrix) * bits) / 8), 2 ** (bits - 1)];
  const codes = new Uint8Array(matrix.codes.length * rowBytes + 1);
  matrix.codes.forEach((row, rowIndex) => {
    for (let index = 0, bit = 0; index < row.length; index++, bit += bits) {
      const [at, shifted] = [rowIndex * rowBytes + (bit >> 3), (row[index] + half) << (bit & 7)];
      codes[at] |= shifted;
      codes[at + 1] |= shifted >> 8;
    }
  });
  return {
    codes,
    row_bytes: rowBytes,
    group_size: groupSizeOf(matrix),
    steps: groups?.steps ?? 0,
    offsets: groups?.offsets ?? 0,
    groups: groupCountOf(matrix),
  };
}

/** What every kernel for a projection has: the parts of runtime-c/portable/projection.h. */
export function projectionOf(
  node: ProjectNode,
  paddedDepth: number,
  paddedChannels?: number,
): { fields: Fields; template: Template; tokenBytes: number } {
  const [rows, depth] = node.inputs[1].shape;
  const padded = (values: Int32Array): Int32Array => {
    const all = new Int32Array(paddedChannels ?? values.length);
    all.set(values);
    return all;
  };
  // Whole vectors are loaded as 32 bits.
  const isShort = !paddedChannels && node.bias.every((bias) => Math.abs(bias) < 2 ** 15);
  const bias = isShort ? Int16Array.from(node.bias) : padded(node.bias);
  return {
    fields: {
      ...{ rows, depth, padded_depth: paddedDepth, channels: node.bias.length },
      narrowing: narrowingFields(node.narrowing),
      boost: node.boost,
      multipliers: padded(node.multipliers),
      bias,
    },
    template: {
      ...matrixTemplate(node.matrix),
      EQT_PER_TOKEN: Number(node.perToken),
      EQT_BIAS: isShort ? 'int16_t' : 'int32_t',
    },
    tokenBytes: paddedDepth + (node.perToken ? 4 * depth : 0),
  };
}
