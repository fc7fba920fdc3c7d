import { type Shape, sameShape } from '../../../../codegen/ir/tensor.js';
import { indices, product, sum } from '../../../../codegen/numbers.js';
import { inconsistent, resolveAxis } from '../../build/movement.js';
import { type Constant, tabulate } from '../constant.js';
import type { Layer } from '../layer.js';
import { type Activation, shapeOf } from '../values.js';

function joinConstants(parts: readonly Constant[], axis: number): Constant {
  const shape = parts[0].shape.with(axis, sum(parts.map((part) => part.shape[axis])));
  const joined = tabulate(parts[0].type, shape, () => 0);
  const lines = product(shape.slice(0, axis));
  let start = 0;
  for (const { values } of parts) {
    const length = values.length / lines;
    for (let line = 0; line < lines && length > 0; line++) {
      const place = start + (line * joined.values.length) / lines;
      joined.values.set(values.subarray(line * length, (line + 1) * length), place);
    }
    start += length;
  }
  return joined;
}

/** `join` takes over where a part is computed. `lead` is the first such part. */
export function importConcatWith(
  layer: Layer,
  join: (parts: readonly (Activation | Constant)[], lead: Activation, axis: number) => Activation,
): void {
  const parts = indices(Math.max(layer.operator.inputs.length, 1)).map((position) =>
    layer.value(position).kind === 'constant'
      ? layer.constant(position)
      : layer.activation(position),
  );
  const shape = shapeOf(parts[0]);
  const axis = resolveAxis(layer.attributes.int('axis'), shape.length);
  const fits = (other: Shape): boolean =>
    other.length === shape.length && sameShape(other.with(axis, 0), shape.with(axis, 0));
  if (!parts.every((part) => part.type === parts[0].type && fits(shapeOf(part)))) {
    throw inconsistent(`its inputs differ in type, or in an axis other than ${axis}`);
  }
  const lead = parts.find((part) => part.kind === 'activation');
  const constants = parts.filter((part) => part.kind === 'constant');
  layer.finish(lead ? join(parts, lead, axis) : joinConstants(constants, axis));
}
