import { dequantized } from '../../operators/dequantize.js';
import { VIEW_IMPORTERS } from '../../operators/views.js';
import { typeNumbered } from '../../tensors.js';
import type { Layer } from '../layer.js';

/** An input of integers, such as pixels, is held as floats from the start. */
function importCast(layer: Layer): void {
  const givesFloats = typeNumbered(layer.attributes.int('to')) === 'float';
  if (givesFloats && !layer.isConstant(0)) layer.finishReals(layer.activation(0));
  else VIEW_IMPORTERS.Cast(layer);
}

function importDequantize(layer: Layer): void {
  layer.finish(dequantized(layer, layer.constant(0)));
}

export const CONVERSION_IMPORTERS = { Cast: importCast, DequantizeLinear: importDequantize };
