// The fields of a transformer's operators.
import type { NodeBase } from '../../../codegen/ir/nodes/base.js';
import type { CodeMatrix, Groups, Narrowing, TokenNode } from '../../../codegen/ir/nodes/tokens.js';
import type { Range } from '../../../codegen/ir/tensor.js';
import { INT32_MAX } from '../../../codegen/numbers.js';
import {
  type Codec,
  type Fields,
  FLAG,
  INT32,
  integer,
  NATURAL,
  narrowed,
  oneOf,
  optional,
  POSITIVE,
  pair,
  record,
} from './codec.js';

interface Arrays {
  readonly uint8s: Codec<Uint8Array>;
  readonly int16s: Codec<Int16Array>;
  readonly int32s: Codec<Int32Array>;
  readonly int8Rows: Codec<readonly Int8Array[]>;
}

type TokenFields = {
  readonly [N in TokenNode as N['op']]: Fields<Omit<N, 'op' | keyof NodeBase>>;
};

export function tokenFields({ uint8s, int16s, int32s, int8Rows }: Arrays): TokenFields {
  // The product of the lowest int32 with itself would not fit.
  const gains = narrowed(int32s, (it): it is Int32Array => !it.includes(-INT32_MAX - 1));
  const narrowing = record<Narrowing>({ centres: int16s, gains, lowest: INT32, highest: INT32 });
  const matrix = record<CodeMatrix>({
    bits: integer(1, 8),
    codes: int8Rows,
    groups: optional(record<Groups>({ size: POSITIVE, steps: uint8s, offsets: int16s })),
  });
  return {
    cursor: {
      kind: oneOf('count', 'next', 'held'),
      counts: record<Range>({ lowest: NATURAL, highest: NATURAL }),
    },
    embed: { matrix, multipliers: gains },
    norm: {
      kind: oneOf('layer', 'rms', 'centre'),
      shifts: uint8s,
      epsilon: integer(1, Number.MAX_SAFE_INTEGER),
      gains,
      bias: int32s,
    },
    project: {
      ...{ narrowing, perToken: FLAG, matrix },
      ...{ boost: integer(0, 30), multipliers: gains, bias: int32s },
    },
    rotate: { frequencies: int32s, sines: int16s },
    store: { narrowing, context: POSITIVE, isTransposed: FLAG, isPacked: FLAG },
    attend: {
      ...{ headSize: POSITIVE, isPacked: FLAG, narrowing, multipliers: gains },
      ...{ biases: optional(int16s), exponentials: int16s, dropBits: integer(0, 15) },
      shareLevels: optional(integer(1, 2 ** 15 - 1)),
    },
    activate: {
      kind: oneOf('relu', 'gate', 'curve'),
      curve: optional(record({ gain: NATURAL, table: int16s })),
      shifts: optional(uint8s),
    },
    sum: { shifts: pair(uint8s) },
    coarsen: { narrowing, gains, bias: int32s },
  };
}
