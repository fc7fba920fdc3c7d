import { attentionSizes, scoreBoost } from '../../ir/nodes/tokens.js';
import { roundUp } from '../../numbers.js';
import { defineKernelForAnyType, type Kernel } from '../kernel.js';
import { narrowingFields } from './fields.js';

/** How many values each instruction set's product takes at a time. */
const BLOCKS = { portable: 1, dsp: 8, helium: 1, vector: 16 };
const LONGEST_BLOCK = 16;

/** They differ only in their innermost product. */
export function defineAttend(set: keyof typeof BLOCKS): Kernel {
  return defineKernelForAnyType(`${set}/attend`, 'attend', (node) => {
    const { headSize, isPacked, multipliers, biases, exponentials } = node;
    const [, , queries, keys, values] = node.inputs;
    const { context, sharing } = attentionSizes(node);
    const longest = roundUp(Math.max(context, headSize), LONGEST_BLOCK);
    return {
      source: `${set}/attend.c`,
      entry: set === 'portable' ? 'eqt_attend' : `eqt_${set}_attend`,
      template: {
        EQT_HEAD: headSize,
        EQT_BOOST: scoreBoost(node),
        EQT_BLOCK: BLOCKS[set],
        EQT_CROSSED: Number(set === 'dsp'),
        EQT_PACKED: Number(isPacked),
        EQT_BIASED: Number(biases !== undefined),
        EQT_SHARES: node.shareLevels ?? 0,
      },
      parameters: {
        attention: {
          ...{ rows: queries.shape[0], heads: multipliers.length, sharing, context },
          ...{ key_line_bytes: keys.shape[1], value_line_bytes: values.shape[1] },
          ...{ narrowing: narrowingFields(node.narrowing), multipliers, biases: biases ?? 0 },
          reach: biases ? (biases.length / multipliers.length - 1) / 2 : 0,
          ...{ exponentials, drop_bits: node.dropBits },
        },
      },
      scratchBytes: 2 * longest + 4 * context + (isPacked ? longest : 0),
      overreadBytes: BLOCKS[set] - 1,
    };
  });
}
