// Legal but unusual ways to wire a model's inputs, outputs and constants.
import type { Family } from './cases.js';
import type { ModelBuilder, Value } from './model-builder.js';

type Wiring = (model: ModelBuilder, image: Value) => Value[];

const WIRINGS: Record<string, Wiring> = {
  'an input that is an output too': (model, image) => [image, model.depthwise(image)],
  'an input that nothing reads': (model, image) => [model.maxPool(model.input(image.shape))],
  'an output listed twice': (model, image) => new Array(2).fill(model.depthwise(image)),
  'an output and its reshape': (model, image) => {
    const features = model.conv(image, { channels: 4 });
    return [features, model.reshape(features, [image.shape[1], image.shape[2] * 4])];
  },
  'a layer that nothing reads': (model, image) => {
    model.conv(image, { channels: 8 });
    return [model.averagePool(image)];
  },
  'a padding that is an output too': (model, image) => {
    const padded = model.pad(image, [
      [0, 0],
      [1, 1],
      [1, 1],
      [0, 0],
    ]);
    return [padded, model.conv(padded, { channels: 4, padding: 'VALID' })];
  },
  'a convolution of a constant': (model, image) => [
    model.add(image, model.conv(model.constant(image.shape), { channels: image.shape[3] })),
  ],
  'uint8 at both edges': (model, image) => {
    const codes = model.quantize(model.input(image.shape, { type: 'uint8' }));
    return [model.quantize(model.conv(codes, { channels: 5 }), { type: 'uint8' })];
  },
};

const NAMES = Object.keys(WIRINGS);

export const PORT_FAMILIES: readonly Family[] = [
  {
    name: 'ports/unusual',
    count: NAMES.length,
    draw(dice) {
      const wiring = dice.deal('wiring', NAMES);
      const shape = [1, dice.integer(2, 6), dice.integer(2, 6), dice.pick([3, 4, 8])];
      return {
        parameters: { wiring, shape },
        build: (model) => WIRINGS[wiring](model, model.input(shape)),
      };
    },
  },
];
