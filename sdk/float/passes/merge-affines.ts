import { broadcastShape } from '../../../codegen/ir/shapes.js';
import { elementCount, type Tensor } from '../../../codegen/ir/tensor.js';
import { type FloatNode, UNBOUNDED } from '../graph.js';
import { affineOfChain, isAffine, isPureAffine } from './affine.js';
import { isAll, valueAt } from './patterns.js';
import { computedInput, type Editor } from './rewrite.js';

/** Any run of additions and multiplications by constants becomes one of each at most. */
export function mergeAffines(node: FloatNode, editor: Editor): Tensor | undefined {
  if (!isAffine(node)) return undefined;
  const { start, chain } = editor.chainTo(computedInput(node), isPureAffine);
  chain.push(node);
  const constants = chain.flatMap(({ inputs }) => inputs.filter(({ constant }) => constant));
  const shape = constants.map((constant) => constant.shape).reduce(broadcastShape);
  const length = elementCount({ shape });
  // A row and a column would merge into a whole matrix.
  if (constants.every((constant) => elementCount(constant) < length)) return undefined;
  const affine = affineOfChain(chain, shape);
  if (!affine) return undefined;

  const steps = [
    { kind: 'multiply', values: affine.scale, neutral: 1 } as const,
    { kind: 'add', values: affine.offset, neutral: 0 } as const,
  ].filter(({ values, neutral }) => !isAll(values, neutral));
  if (steps.length >= chain.length) return undefined;
  const { layer, output, range } = node;
  if (steps.length === 0) {
    return editor.add({ op: 'unary', kind: 'identity', layer, inputs: [start], output, range });
  }
  return steps.reduce((input, { kind, values }, index) => {
    const all = new Float32Array(length).map((_, place) => valueAt(values, place));
    const inputs = [input, editor.constant(all, shape)];
    if (index === steps.length - 1) return editor.add({ ...node, kind, inputs });
    return editor.add({
      op: 'binary',
      kind,
      layer: chain[0].layer,
      inputs,
      output: chain[0].output,
      range: UNBOUNDED,
    });
  }, start);
}
