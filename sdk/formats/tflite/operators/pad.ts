import { EdgeqError } from '../../../../codegen/errors.js';
import type { Tensor } from '../../../../codegen/ir/tensor.js';
import { pad, resample } from '../../build/movement.js';
import type { BaseLayer } from '../base-layer.js';
import type { Layer } from '../layer.js';
import { damaged } from '../table.js';
import { exactCodes } from './join.js';

const MIRROR_REFLECT = 0;

/** Pairs of amounts, as lists of the first and of the second of each. */
export function paddingAmounts(
  layer: BaseLayer,
  position: number,
  axes: number,
): [number[], number[]] {
  const amounts = layer.numbers(position);
  if (amounts.length !== 2 * axes || amounts.some((amount) => amount < 0)) {
    throw damaged('it needs two amounts of padding for each axis, none of them negative');
  }
  return [
    amounts.filter((_, index) => index % 2 === 0),
    amounts.filter((_, index) => index % 2 === 1),
  ];
}

/** `convert` brings a stated fill value to the input's format. */
export function importPad(
  layer: BaseLayer,
  convert = (fill: Tensor, _input: Tensor): Tensor => fill,
): void {
  const input = layer.moved(0);
  const [before, after] = paddingAmounts(layer, 1, input.shape.length);
  const zero = layer.zeroCode(input);
  const fill = layer.operator.inputs[2] && convert(layer.moved(2), input);
  if (fill && (fill.constant?.length !== 1 || fill.type !== input.type)) {
    throw new EdgeqError(
      'its fill value is not one constant of its type',
      'Export the model with a fixed fill value.',
    );
  }
  layer.finish(pad(layer.nodes, input, before, after, fill?.constant?.[0] ?? zero));
}

function importPadOfCodes(layer: Layer): void {
  importPad(layer, (fill, input) =>
    fill.type === 'float32' ? exactCodes(layer.nodes, fill, input) : fill,
  );
}

export function importMirrorPad(layer: BaseLayer): void {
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

export const PAD_IMPORTERS = {
  MIRROR_PAD: importMirrorPad,
  PAD: importPadOfCodes,
  PADV2: importPadOfCodes,
};
