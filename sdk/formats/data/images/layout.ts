import { EdgeqError } from '../../../../codegen/errors.js';
import { describeShape } from '../../../../codegen/ir/print.js';
import { USUAL_CHANNELS } from '../../samples/axes.js';
import type { DataPort } from '../part.js';
import { RGBA } from './picture.js';

const USE_ARRAYS = 'Save the samples as the model takes them, in an .npz file.';

export interface ImageLayout {
  /** Undefined for a model that takes a flat row of grey pixels. */
  readonly size?: { readonly width: number; readonly height: number };
  readonly channels: number;
  readonly hasChannelsFirst: boolean;
}

/** Grey and RGB are likelier than either with alpha. */
function likelihoodAsChannels(size: number): number {
  if (size > RGBA) return 0;
  return USUAL_CHANNELS.includes(size) ? 2 : 1;
}

export function imageLayoutOf(ports: readonly DataPort[]): ImageLayout {
  if (ports.length !== 1) {
    throw new EdgeqError(`an image is one input, but the model has ${ports.length}`, USE_ARRAYS);
  }
  const { shape } = ports[0];
  const axes = shape.length > 1 && shape[0] === 1 ? shape.slice(1) : shape;
  const [first, second, third] = axes;
  const grey = { channels: 1, hasChannelsFirst: false };
  if (axes.length === 1) return grey;
  if (axes.length === 2) return { ...grey, size: { height: first, width: second } };

  const input = `the model's input, ${describeShape(shape)},`;
  if (axes.length !== 3 || Math.min(first, third) > RGBA) {
    throw new EdgeqError(`${input} is not an image of 1 to 4 channels`, USE_ARRAYS);
  }
  const leaning = likelihoodAsChannels(first) - likelihoodAsChannels(third);
  if (leaning === 0) {
    throw new EdgeqError(`${input} could have its channels first or last`, USE_ARRAYS);
  }
  return leaning > 0
    ? { size: { height: second, width: third }, channels: first, hasChannelsFirst: true }
    : { size: { height: first, width: second }, channels: third, hasChannelsFirst: false };
}
