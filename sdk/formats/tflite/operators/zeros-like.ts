import type { Layer } from '../layer.js';

/** Writes the code 0 whatever the zero point, as TFLite Micro does. */
export function importZerosLike(layer: Layer): void {
  const input = layer.moved(0);
  const type = layer.fileOutput().type === 'float32' ? 'float32' : input.type;
  const zero = layer.fileOutput().type === 'uint8' ? -128 : 0;
  layer.finish(layer.nodes.constant({ ...input, type }, input.shape, (data) => data.fill(zero)));
}
