// Each operator's fields. What depends on more than one field is in node-rules.ts.
import * as v from 'valibot';
import type { Blend, Node, NodeOf, Op, Term } from '../../../codegen/ir/graph.js';
import type { NodeBase } from '../../../codegen/ir/nodes/base.js';
import { BLEND_ONE } from '../../../codegen/ir/nodes/images.js';
import type { Requantize, Rescale } from '../../../codegen/ir/rescale.js';
import { MAX_RANK, type Range, type Tensor, type TensorData } from '../../../codegen/ir/tensor.js';
import type { Window, WindowAxis } from '../../../codegen/ir/window.js';
import { INT32_MAX } from '../../../codegen/numbers.js';
import type { Rows } from './arrays.js';
import {
  type Codec,
  type Fields,
  FLAG,
  INT32,
  integer,
  list,
  NATURAL,
  narrowed,
  oneOf,
  optional,
  POSITIVE,
  pair,
  record,
} from './codec.js';
import { tokenFields } from './token-codec.js';

/** How a node names what is stored outside it. */
export interface References {
  readonly tensor: Codec<Tensor>;
  readonly array: Codec<TensorData>;
  readonly weights: Codec<Rows>;
  readonly requantize: Codec<Requantize>;
}

const RESCALE = record<Rescale>({
  multiplier: integer(-INT32_MAX, INT32_MAX),
  shift: integer(-31, 31),
  roundsOnce: optional(FLAG),
});
const RANGE: Fields<Range> = { lowest: INT32, highest: INT32 };

export const REQUANTIZE = record<Requantize>({
  rescales: list(RESCALE),
  zeroPoint: INT32,
  ...RANGE,
});

const WINDOW_AXIS = record<WindowAxis>({
  size: POSITIVE,
  stride: POSITIVE,
  dilation: POSITIVE,
  padBefore: integer(0, 2 ** 27),
  padAfter: integer(0, 2 ** 27),
});
const window = record<Window>({ y: WINDOW_AXIS, x: WINDOW_AXIS });
const LEFT_SHIFT = integer(0, 30);
const TERM = record<Term>({ zeroPoint: INT32, shift: LEFT_SHIFT, rescale: optional(RESCALE) });
const BLEND = record<Blend>({ low: NATURAL, high: NATURAL, weight: integer(0, BLEND_ONE) });
const AXIS = integer(0, MAX_RANK - 1);
const BINARY_KIND = oneOf(
  'add',
  'subtract',
  'multiply',
  'squared_difference',
  'maximum',
  'minimum',
  'equal',
  'not_equal',
  'less',
  'less_equal',
  'truncating_divide',
  'floor_divide',
  'floor_modulo',
  'prelu',
  'divide',
);

function forEachAxis(item: Codec<number>): Codec<readonly number[]> {
  return list(item, 0, MAX_RANK);
}

type OperatorFields = { readonly [O in Op]: Fields<Omit<NodeOf<O>, 'op' | keyof NodeBase>> };

function operatorFields({ array, weights, requantize }: References): OperatorFields {
  const uint8s = narrowed(array, (data): data is Uint8Array => data instanceof Uint8Array);
  const int16s = narrowed(array, (data): data is Int16Array => data instanceof Int16Array);
  const int32s = narrowed(array, (data): data is Int32Array => data instanceof Int32Array);
  const int8Rows = narrowed(
    weights,
    (rows): rows is readonly Int8Array[] => rows[0] instanceof Int8Array,
  );
  const filter = {
    weights: int8Rows,
    weightBits: optional(integer(1, 8)),
    bias: int32s,
    requantize,
  };
  const pool = { window, range: record<Range>(RANGE) };
  return {
    add: { inputShift: LEFT_SHIFT, inputRescales: pair(RESCALE), requantize },
    average_pool: pool,
    binary: { kind: BINARY_KIND, terms: pair(TERM), requantize },
    concat: { axis: AXIS },
    conv: { ...filter, window, groups: POSITIVE },
    cumulative_sum: {
      axis: AXIS,
      exclusive: FLAG,
      reverse: FLAG,
      start: integer(-255, 255),
      requantize,
    },
    dense: { ...filter, sharesWeights: optional(FLAG) },
    depthwise: { ...filter, window },
    extreme: { kind: oneOf('max', 'min', 'arg_max', 'arg_min'), axes: forEachAxis(AXIS) },
    gather: {
      batches: POSITIVE,
      outer: POSITIVE,
      lengths: list(POSITIVE, 1, MAX_RANK),
      inner: POSITIVE,
    },
    inverse_root: { requantize },
    l2_normalize: {},
    log_softmax: { exponentials: int32s, rescale: RESCALE, inverse: RESCALE },
    lookup: { table: array },
    matmul: { requantize },
    max_pool: pool,
    mean: { axes: forEachAxis(AXIS), requantize },
    pad: { before: forEachAxis(NATURAL), after: forEachAxis(NATURAL), fill: INT32 },
    rescale: { zeroPoint: INT32, requantize },
    reshape: {},
    resize_bilinear: { rows: list(BLEND, 1), columns: list(BLEND, 1) },
    select: {},
    sigmoid: {
      kind: oneOf('logistic', 'tanh'),
      multiplier: integer(0, 65535),
      shift: integer(0, 31),
      table: int16s,
    },
    softmax: { exponentials: int32s },
    strided: { start: NATURAL, sizes: forEachAxis(POSITIVE), strides: forEachAxis(INT32) },
    wide_conv: {
      weights: narrowed(
        weights,
        (rows): rows is readonly Int16Array[] => rows[0] instanceof Int16Array,
      ),
      bias: list(integer(-(2 ** 47), 2 ** 47)),
      requantize,
      hasWideSums: FLAG,
      window,
      groups: POSITIVE,
    },
    wide_softmax: { rescale: RESCALE, exponentials: int16s, reciprocals: int16s },
    ...tokenFields({ uint8s, int16s, int32s, int8Rows }),
  };
}

export function nodeCodec(references: References): Codec<Node> {
  const { tensor } = references;
  const base: Fields<NodeBase> = { layer: NATURAL, inputs: list(tensor, 1), output: tensor };
  const codecs = Object.fromEntries(
    Object.entries(operatorFields(references)).map(([op, fields]) => [
      op,
      record({ op: oneOf(op), ...base, ...fields } as Fields<Node>),
    ]),
  );
  const tagged = v.object({ op: v.picklist(Object.keys(codecs)) });
  // Any operator's schema refuses a node whose own is unknown.
  const codecOf = (node: unknown): Codec<Node> => codecs[v.is(tagged, node) ? node.op : 'reshape'];
  return {
    schema: v.lazy((node) => codecOf(node).schema),
    write: (node) => codecs[node.op].write(node),
  };
}
