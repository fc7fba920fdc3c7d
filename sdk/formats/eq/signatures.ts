// How many inputs each operator has, and the types that its kernels read and write.
import type { Node, NodeOf, Op } from '../../../codegen/ir/graph.js';
import { type ElementType, INTEGER_TYPES } from '../../../codegen/ir/tensor.js';
import { expect } from './errors.js';

/** `same` is the type of the output. */
type Allowed = readonly ElementType[] | 'same';

interface Signature {
  readonly inputs: readonly Allowed[];
  readonly output: readonly ElementType[];
}

const INT8 = ['int8'] as const;
const INT16 = ['int16'] as const;
const INT32 = ['int32'] as const;
const BYTES = ['int8', 'uint8'] as const;
const SIGNED = ['int8', 'int16'] as const;
const NARROW = ['int8', 'uint8', 'int16'] as const;
const ANY = INTEGER_TYPES;

function keeping(types: readonly ElementType[], inputs = 1): Signature {
  return { inputs: new Array<Allowed>(inputs).fill('same'), output: types };
}

/** A cursor, then so many tensors of tokens. */
function ofTokens(count: number): Signature {
  return { inputs: [INT32, ...new Array<Allowed>(count).fill(INT16)], output: INT16 };
}

/** The last input may be left out. */
function upTo({ inputs }: Node, all: readonly Allowed[]): readonly Allowed[] {
  return inputs.length < all.length ? all.slice(0, -1) : all;
}

const SIGNATURES: { readonly [O in Op]: Signature | ((node: NodeOf<O>) => Signature) } = {
  add: keeping(INT8, 2),
  average_pool: keeping(NARROW),
  binary: ({ kind }) =>
    kind === 'divide' ? keeping(BYTES, 2) : { inputs: [ANY, ANY], output: ANY },
  concat: ({ inputs }) => keeping(ANY, inputs.length),
  conv: keeping(INT8),
  cumulative_sum: keeping(INT8),
  dense: { inputs: [INT8], output: SIGNED },
  depthwise: keeping(INT8),
  extreme: ({ kind }) => (kind.startsWith('arg') ? { inputs: [ANY], output: ANY } : keeping(ANY)),
  gather: { inputs: ['same', ['int32']], output: ANY },
  inverse_root: keeping(SIGNED),
  l2_normalize: keeping(INT8),
  log_softmax: keeping(INT8),
  lookup: { inputs: [BYTES], output: ANY },
  matmul: keeping(SIGNED, 2),
  max_pool: keeping(NARROW),
  mean: keeping(NARROW),
  pad: keeping(ANY),
  rescale: { inputs: [ANY], output: ANY },
  reshape: keeping(ANY),
  resize_bilinear: keeping(NARROW),
  select: { inputs: [BYTES, 'same', 'same'], output: ANY },
  sigmoid: keeping(INT16),
  softmax: { inputs: [INT8], output: SIGNED },
  strided: keeping(ANY),
  wide_conv: { inputs: [NARROW], output: ANY },
  wide_softmax: keeping(INT16),
  cursor: (node) => ({
    inputs: node.kind === 'count' ? [INT32] : upTo(node, [INT32, INT32]),
    output: INT32,
  }),
  embed: (node) => ({ inputs: upTo(node, [INT32, INT32]), output: INT16 }),
  norm: ofTokens(1),
  project: ofTokens(1),
  rotate: ofTokens(1),
  store: (node) => ({ inputs: upTo(node, [INT32, INT16, INT8]), output: INT8 }),
  attend: { inputs: [INT32, INT32, INT16, INT8, INT8], output: INT16 },
  activate: ({ shifts }) => ofTokens(shifts ? 2 : 1),
  sum: ofTokens(2),
  coarsen: ofTokens(1),
};

function signatureOf<O extends Op>(op: O, node: NodeOf<O>): Signature {
  const signature: Signature | ((node: NodeOf<O>) => Signature) = SIGNATURES[op];
  return typeof signature === 'function' ? signature(node) : signature;
}

export function checkSignature(node: Node): void {
  const { inputs, output } = signatureOf(node.op, node);
  const { type } = node.output;
  expect(node.inputs.length === inputs.length, `it has ${node.inputs.length} inputs`);
  expect(output.includes(type), `its output is ${type}`);
  node.inputs.forEach((input, position) => {
    const allowed = inputs[position];
    expect(
      allowed === 'same' ? input.type === type : allowed.includes(input.type),
      `input ${position} is ${input.type}, and its output ${type}`,
    );
  });
}
