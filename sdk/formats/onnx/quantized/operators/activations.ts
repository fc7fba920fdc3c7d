import { type Range, TYPE_RANGES } from '../../../../../codegen/ir/tensor.js';
import { clamp } from '../../../../../codegen/numbers.js';
import { combine } from '../../constant.js';
import { unsupported } from '../../errors.js';
import { FUNCTIONS } from '../../functions.js';
import { clipRange } from '../../operators/operands.js';
import { storageOf } from '../formats.js';
import type { Importer, Layer } from '../layer.js';
import { applied, isNarrow, type RealFunction, rescaleTo } from '../values.js';

function importFunction(layer: Layer, next: RealFunction): void {
  if (layer.value(0).kind === 'constant') {
    const constant = layer.constant(0);
    layer.finish(combine(constant.type, [constant], next));
    return;
  }
  const value = layer.activation(0);
  if (value.type !== 'float' || !isNarrow(value)) {
    throw unsupported('it becomes a table, so its input must be dequantized from 8 bits');
  }
  const { apply = Number } = value;
  layer.finishOpen(applied(value, (real) => next(apply(real))));
}

/** A line on each side of zero, clamped. Unlike other functions, this needs no table. */
function importLines(layer: Layer, slopeBelow: number, bounds: Range): void {
  const { nodes } = layer;
  const next = (x: number): number =>
    clamp(x < 0 ? x * slopeBelow : x, bounds.lowest, bounds.highest);
  const value = layer.value(0);
  if (value.kind !== 'activation' || (value.type === 'float' && isNarrow(value))) {
    importFunction(layer, next);
  } else if (value.type === 'float') {
    const isClamp = slopeBelow === 1 && bounds.lowest === 0 && bounds.highest === Infinity;
    const format = isClamp
      ? (layer.wantedFormat ?? value.tensor)
      : layer.outputFormat(() => value.tensor);
    layer.finish({
      ...value,
      tensor: rescaleTo(nodes, value.tensor, format, { slopeBelow, bounds }),
    });
  } else if (isNarrow(value)) {
    const { offset } = storageOf(value.type);
    const output = nodes.temporary(value.tensor, value.tensor.shape);
    const tensor = nodes.lookup(value.tensor, output, (code) => next(code + offset) - offset);
    layer.finish({ ...value, tensor });
  } else {
    throw unsupported(`it computes on plain ${value.type}, which has not been dequantized`);
  }
}

export const ACTIVATION_IMPORTERS: Record<string, Importer> = {
  ...Object.fromEntries(
    Object.entries(FUNCTIONS).map(([name, functionFor]): [string, Importer] => [
      name,
      (layer) => importFunction(layer, functionFor(layer.attributes)),
    ]),
  ),
  Clip: (layer) => importLines(layer, 1, clipRange(layer)),
  LeakyRelu: (layer) =>
    importLines(layer, layer.attributes.float('alpha', 0.01), TYPE_RANGES.float32),
  Relu: (layer) => importLines(layer, 1, { lowest: 0, highest: Infinity }),
};
