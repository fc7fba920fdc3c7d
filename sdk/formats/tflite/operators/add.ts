import { EdgeqError } from '../../../../codegen/errors.js';
import { quantizeMultiplier } from '../../../quantize/multiplier.js';
import type { Layer } from '../layer.js';
import { activationRange } from './activation.js';

const INPUT_SHIFT = 20;

export function importAdd(layer: Layer): void {
  const inputs = [layer.input(0), layer.input(1)];
  const output = layer.output();
  const [first, second] = inputs.map((input) => input.quantization.scale);
  const { scale, zeroPoint } = output.quantization;
  const commonScale = 2 * Math.max(first, second);
  const outputRescale = quantizeMultiplier(commonScale / (2 ** INPUT_SHIFT * scale));
  if (outputRescale.shift > 0) {
    throw new EdgeqError(
      `its output scale ${scale} is too small beside its input scales ${first} and ${second}`,
      'Quantize the model again with samples that make this layer give more than one value.',
    );
  }
  const activation = layer.optionalOptions('AddOptions')?.byte('fused_activation_function') ?? 0;
  layer.graph.add({
    op: 'add',
    layer: layer.index,
    inputs,
    output,
    inputShift: INPUT_SHIFT,
    inputRescales: [
      quantizeMultiplier(first / commonScale),
      quantizeMultiplier(second / commonScale),
    ],
    requantize: { rescales: [outputRescale], zeroPoint, ...activationRange(activation, output) },
  });
}
