import { EdgeqError } from '../../../../codegen/errors.js';
import type { Tensor } from '../../../../codegen/ir/tensor.js';
import { pad, resample } from '../../build/movement.js';
import type { Layer } from '../layer.js';
import { damaged } from '../table.js';
import { CONVERT_TO_INT8, isScaled } from '../tensors.js';
import { exactCodes } from './join.js';

const MIRROR_REFLECT = 0;

/** Pairs of amounts, as lists of the first and of the second of each. */
export function paddingAmounts(layer: Layer, position: number, axes: number): [number[], number[]] {
  const amounts = layer.numbers(position);
  if (amounts.length !== 2 * axes || amounts.some((amount) => amount < 0)) {
    throw damaged('it needs two amounts of padding for each axis, none of them negative');
  }
  return [
    amounts.filter((_, index) => index % 2 === 0),
    amounts.filter((_, index) => index % 2 === 1),
  ];
}

/** The code for a real zero in the output, which holds the input's codes unchanged. */
export function zeroCode(layer: Layer, input: Tensor): number {
  const value = layer.value(0);
  if (value.kind === 'float' && value.apply)
    throw new EdgeqError('it pads a float that has been computed on', CONVERT_TO_INT8);
  return (
    isScaled(layer.fileOutput()) && value.kind === 'integer' ? layer.output([input.type]) : input
  ).quantization.zeroPoint;
}

function fillCode(layer: Layer, input: Tensor): number {
  const zero = zeroCode(layer, input);
  if (!layer.operator.inputs[2]) return zero;
  const given = layer.moved(2);
  const fill = given.type === 'float32' ? exactCodes(layer.nodes, given, input) : given;
  if (fill.constant?.length === 1 && fill.type === input.type) return fill.constant[0];
  throw new EdgeqError(
    'its fill value is not one constant of its type',
    'Export the model with a fixed fill value.',
  );
}

function importPad(layer: Layer): void {
  const input = layer.moved(0);
  const [before, after] = paddingAmounts(layer, 1, input.shape.length);
  layer.finish(pad(layer.nodes, input, before, after, fillCode(layer, input)));
}

function importMirrorPad(layer: Layer): void {
  const input = layer.moved(0);
  const [before, after] = paddingAmounts(layer, 1, input.shape.length);
  const skipsEdge = Number(
    (layer.optionalOptions('MirrorPadOptions')?.byte('mode') ?? 0) === MIRROR_REFLECT,
  );
  const padAxis = (tensor: Tensor, length: number, axis: number): Tensor =>
    resample(layer.nodes, tensor, axis, before[axis] + length + after[axis], (position) => {
      const inside = position - before[axis];
      if (inside < 0) return skipsEdge - 1 - inside;
      return inside < length ? inside : 2 * length - 1 - skipsEdge - inside;
    });
  // The innermost axis has the smallest items, so it goes first, while the tensor is smallest.
  layer.finish(input.shape.reduceRight(padAxis, input));
}

export const PAD_IMPORTERS = { MIRROR_PAD: importMirrorPad, PAD: importPad, PADV2: importPad };
