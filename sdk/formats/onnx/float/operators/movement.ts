import { concat } from '../../../build/movement.js';
import { storageOrder } from '../../layout.js';
import { importConcatWith } from '../../operators/concat.js';
import { finishPadded } from '../../operators/pad.js';
import { importResizeWith, resizeLinearly } from '../../operators/resize.js';
import { arrange, placedAs } from '../../placed.js';
import type { Layer } from '../layer.js';

function importConcat(layer: Layer): void {
  const { nodes } = layer;
  importConcatWith(layer, (parts, lead, axis) => {
    const order = storageOrder(lead.layout);
    const tensors = parts.map((part) =>
      arrange(nodes, part.kind === 'constant' ? layer.place(part) : part, order),
    );
    return { ...lead, ...placedAs(concat(nodes, tensors, order.indexOf(axis)), order) };
  });
}

function importResize(layer: Layer): void {
  importResizeWith(layer, () =>
    layer.finishReals(resizeLinearly(layer, layer.nodes, layer.reals(0))),
  );
}

export const MOVEMENT_IMPORTERS = {
  Concat: importConcat,
  Pad: (layer: Layer) => finishPadded(layer, layer.activation(0), (fill) => fill),
  Resize: importResize,
  Upsample: importResize,
};
