import { EdgeqError } from '../../../../codegen/errors.js';
import type { Layer } from '../layer.js';
import { importFilter } from './filter.js';

export function importDense(layer: Layer): void {
  const options = layer.optionalOptions('FullyConnectedOptions');
  if (options?.byte('weights_format')) {
    throw new EdgeqError(
      'its weights are stored shuffled',
      'Convert the model with the default weights format.',
    );
  }
  const input = layer.input(0);
  const output = layer.output();
  const filter = importFilter(layer, input, output, {
    rank: 2,
    channels: 'first',
    activation: options?.byte('fused_activation_function') ?? 0,
    productInFloat32: layer.fileInput(1).scales.length === 1,
  });
  layer.graph.add({ op: 'dense', layer: layer.index, inputs: [input], output, ...filter });
}
