import { sameFormat } from '../../../../../codegen/ir/tensor.js';
import { importResizeWith, resizeLinearly } from '../../operators/resize.js';
import type { Layer } from '../layer.js';
import { convert, inFineSteps } from '../values.js';

function importLinear(layer: Layer): void {
  const { nodes } = layer;
  const given = layer.settled(0);
  const format = given.type === 'float' ? layer.outputFormat(() => given.tensor) : given.tensor;
  const value = sameFormat(given.tensor, format) ? given : inFineSteps(nodes, given);
  layer.finish(convert(nodes, { ...value, ...resizeLinearly(layer, nodes, value) }, format));
}

export function importResize(layer: Layer): void {
  importResizeWith(layer, () => importLinear(layer));
}
