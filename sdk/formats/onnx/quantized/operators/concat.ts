import { sameFormat } from '../../../../../codegen/ir/tensor.js';
import { concat } from '../../../build/movement.js';
import type { Constant } from '../../constant.js';
import { unsupported } from '../../errors.js';
import { storageOrder } from '../../layout.js';
import { importConcatWith } from '../../operators/concat.js';
import { arrange, placedAs } from '../../placed.js';
import { formatSpanning } from '../formats.js';
import type { Layer } from '../layer.js';
import { type Activation, constantCodes, convert, possibleReals } from '../values.js';

function joinActivations(
  layer: Layer,
  parts: readonly (Activation | Constant)[],
  lead: Activation,
  axis: number,
): Activation {
  const { nodes } = layer;
  const isAsLead = (part: Activation | Constant): boolean =>
    part.kind === 'activation' && !part.apply && sameFormat(part.tensor, lead.tensor);
  const realsOf = (part: Activation | Constant): number[] =>
    part.kind === 'constant' ? Array.from(part.values) : possibleReals(part);
  const areCodes = lead.type !== 'float';
  const format =
    areCodes || (!layer.wantedFormat && parts.every(isAsLead))
      ? lead.tensor
      : layer.outputFormat(() => formatSpanning(parts.flatMap(realsOf)));
  const order = storageOrder(lead.layout);
  const tensors = parts.map((part) => {
    if (part.kind === 'activation') {
      return arrange(nodes, areCodes ? part : convert(nodes, part, format), order);
    }
    if (areCodes) throw unsupported('it joins codes with a constant');
    return arrange(nodes, placedAs(constantCodes(nodes, part, format)), order);
  });
  const joined = placedAs(concat(nodes, tensors, order.indexOf(axis)), order);
  return { kind: 'activation', type: lead.type, ...joined };
}

export function importConcat(layer: Layer): void {
  importConcatWith(layer, (parts, lead, axis) => joinActivations(layer, parts, lead, axis));
}
