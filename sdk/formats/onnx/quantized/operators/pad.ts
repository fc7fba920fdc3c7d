import { dequantizeValue } from '../../../../quantize/codes.js';
import { unsupported } from '../../errors.js';
import { finishPadded } from '../../operators/pad.js';
import { codeOf, storageOf } from '../formats.js';
import type { Layer } from '../layer.js';
import { type Activation, convert } from '../values.js';

function fillCode(layer: Layer, { type, tensor }: Activation, fill: number): number {
  if (type !== 'float') return fill - storageOf(type).offset;
  const code = codeOf(fill, tensor);
  if (layer.wantedFormat || dequantizeValue(code, tensor) === fill) return code;
  throw unsupported(`its fill value, ${fill}, is not one that its input's codes can hold`);
}

export function importPad(layer: Layer): void {
  const { nodes, wantedFormat } = layer;
  const given = layer.activation(0);
  const value =
    given.type === 'float' && wantedFormat ? convert(nodes, given, wantedFormat) : layer.settled(0);
  finishPadded(layer, value, (fill) => fillCode(layer, value, fill));
}
