import { broadcastShape } from '../../../../codegen/ir/shapes.js';
import { type Range, TYPE_RANGES, withRank } from '../../../../codegen/ir/tensor.js';
import type { FloatBinaryNode, UnaryKind, UnaryNode } from '../../../float/graph.js';
import { quantizeValue } from '../../../quantize/codes.js';
import type { Format } from '../../build/node-builder.js';
import { activationRange } from '../operators/fused-activation.js';
import { ACTIVATIONS } from '../schema.js';
import { mergedShape, runsOfAxes, USUAL_RANK } from './axes.js';
import type { OptionsSpec } from './encode.js';
import {
  checkRank,
  type FileBuilder,
  fileFormat,
  noSpelling,
  type Operand,
  shaped,
} from './file-builder.js';

export const PROBABILITIES = fileFormat({ scale: 1 / 256, zeroPoint: -128 });
export const UNIT_RANGE = fileFormat({ scale: 1 / 128, zeroPoint: 0 });

const FUSED = (['NONE', 'RELU', 'RELU6', 'RELU_N1_TO_1'] as const).map((name) =>
  ACTIVATIONS.indexOf(name),
);

function codesOf({ lowest, highest }: Range, format: Format): Range {
  return { lowest: quantizeValue(lowest, format), highest: quantizeValue(highest, format) };
}

function broadcast(
  file: FileBuilder,
  name: string,
  inputs: readonly Operand[],
  format: Format,
  options?: OptionsSpec,
): Operand {
  const shape = broadcastShape(inputs[0].shape, inputs[1].shape);
  if (shape.length <= USUAL_RANK) return file.emit(name, inputs, shaped(format, shape), options);
  const full = inputs.map((input) => withRank(input.shape, shape.length));
  const runs = runsOfAxes(shape, (axis) => full.findIndex((sizes) => sizes[axis] === 1));
  const merged = inputs.map((input, side) => shaped(input, mergedShape(full[side], runs)));
  checkRank(merged[0].shape, USUAL_RANK, 'a broadcast');
  return shaped(broadcast(file, name, merged, format, options), shape);
}

/** Clamps to the real `range`. `held` are the codes that `input` is known to lie within. */
function clampTo(
  file: FileBuilder,
  input: Operand,
  range: Range,
  held = TYPE_RANGES.int8,
): Operand {
  const { lowest, highest } = codesOf(range, input);
  const bound = (name: string, operand: Operand, code: number): Operand =>
    broadcast(file, name, [operand, file.codes(shaped(input, [1]), Int8Array.of(code))], input);
  const raised = lowest > held.lowest ? bound('MAXIMUM', input, lowest) : input;
  return highest < held.highest ? bound('MINIMUM', raised, highest) : raised;
}

/** Gives `emit` the fused activation that does most of the clamp to `range`, and adds the rest. */
export function withActivation(
  file: FileBuilder,
  range: Range,
  format: Format,
  emit: (activation: number) => Operand,
): Operand {
  const wanted = codesOf(range, format);
  const boundsLeft = (activation: number): number => {
    const { lowest, highest } = activationRange(activation, format);
    if (lowest > wanted.lowest || highest < wanted.highest) return Infinity;
    return Number(lowest < wanted.lowest) + Number(highest > wanted.highest);
  };
  const best = FUSED.reduce((most, each) => (boundsLeft(each) < boundsLeft(most) ? each : most));
  return clampTo(file, emit(best), range, activationRange(best, format));
}

const ARITHMETIC = {
  add: ['ADD', 'AddOptions'],
  subtract: ['SUB', 'SubOptions'],
  multiply: ['MUL', 'MulOptions'],
} as const;

export function writeBinary(
  file: FileBuilder,
  { kind, range }: Pick<FloatBinaryNode, 'kind' | 'range'>,
  inputs: readonly Operand[],
  format: Format,
): Operand {
  if (kind === 'prelu' || kind === 'maximum' || kind === 'minimum') {
    return clampTo(file, broadcast(file, kind.toUpperCase(), inputs, format), range);
  }
  const [name, table] = ARITHMETIC[kind];
  return withActivation(file, range, format, (fused_activation_function) =>
    broadcast(file, name, inputs, format, { table, fields: { fused_activation_function } }),
  );
}

/** With the format that TFLite fixes for the output, if it does. */
const FUNCTIONS: Partial<Record<UnaryKind, readonly [name: string, format?: Format]>> = {
  abs: ['ABS'],
  elu: ['ELU'],
  hard_swish: ['HARD_SWISH'],
  inverse_root: ['RSQRT'],
  leaky_relu: ['LEAKY_RELU'],
  logistic: ['LOGISTIC', PROBABILITIES],
  tanh: ['TANH', UNIT_RANGE],
};

export function writeUnary(
  file: FileBuilder,
  { kind, slope = 1, range }: UnaryNode,
  input: Operand,
  format: Format,
): Operand {
  const result = shaped(format, input.shape);
  const notNegative = { lowest: 0, highest: Infinity };
  if (kind === 'identity') {
    if (range.lowest < 0) return clampTo(file, file.convert(input, format), range);
    return clampTo(file, file.emit('RELU', [input], result), range, codesOf(notNegative, format));
  }
  if (kind === 'square' || kind === 'silu') {
    const factor =
      kind === 'silu' ? file.emit('LOGISTIC', [input], shaped(PROBABILITIES, input.shape)) : input;
    return writeBinary(file, { kind: 'multiply', range }, [input, factor], format);
  }
  const spelling = FUNCTIONS[kind];
  if (!spelling) throw noSpelling(`the function ${kind}`);
  if (kind === 'elu' && slope !== 1) throw noSpelling(`an ELU with the factor ${slope}`);
  const [name, fixed = format] = spelling;
  // TFLite Micro stops at the root of a negative number.
  const argument = kind === 'inverse_root' ? clampTo(file, input, notNegative) : input;
  const options: OptionsSpec | undefined =
    kind === 'leaky_relu' ? { table: 'LeakyReluOptions', fields: { alpha: slope } } : undefined;
  const applied = file.emit(name, [argument], shaped(fixed, input.shape), options);
  return clampTo(file, file.convert(applied, format), range);
}
