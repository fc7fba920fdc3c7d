import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { EdgeqError, within } from '../../../../codegen/errors.js';
import { inertText } from '../../../../codegen/ir/print.js';
import { product } from '../../../../codegen/numbers.js';
import { fileError } from '../../file-errors.js';
import { checkLimit } from '../../limits.js';
import type { Span } from '../files.js';
import type { Part, PartContext, SampleReader } from '../part.js';
import { decodeImage } from './decode.js';
import { listImages } from './folder.js';
import { type ImageLayout, imageLayoutOf } from './layout.js';
import { hasColour, withChannels } from './picture.js';
import { resize } from './resize.js';

/** Of disk, for the images of one folder. Those past it are decoded each time. */
const MOST_CACHED_BYTES = 2 ** 29;

function warnOnce(change: string, { shared, warn }: PartContext): void {
  if (!shared.hasWarnedOfImages) warn(`images are ${change}`);
  shared.hasWarnedOfImages = true;
}

/** The pixels at the model's size, with its channels last. */
function fit(file: Buffer, layout: ImageLayout, context: PartContext): Uint8Array {
  const { channels } = layout;
  const picture = decodeImage(file, channels % 2 === 0);
  const { width, height } = layout.size ?? picture;
  const size = product(context.ports[0].shape);
  if (width * height * channels !== size) {
    throw new EdgeqError(
      `the image is ${width} by ${height}, but the model takes a flat row of ${size} values`,
      'Give grey images of that many pixels, or save the samples in an .npz file.',
    );
  }
  const changes = [];
  if (picture.width !== width || picture.height !== height) {
    changes.push(`resized to ${width} by ${height} (one is ${picture.width} by ${picture.height})`);
  }
  if (channels < 3 && hasColour(picture)) changes.push('made grey');
  if (changes.length > 0) warnOnce(`${changes.join(' and ')} for the model`, context);
  return resize(withChannels(picture, channels), width, height).pixels;
}

function arrange(pixels: Uint8Array, layout: ImageLayout, target: Float32Array): void {
  if (!layout.hasChannelsFirst) {
    target.set(pixels);
    return;
  }
  let to = 0;
  for (let channel = 0; channel < layout.channels; channel++) {
    for (let from = channel; from < pixels.length; from += layout.channels) {
      target[to++] = pixels[from];
    }
  }
}

function readImageFile(path: string, name: string): Buffer {
  try {
    checkLimit('bytes in a file', statSync(path).size);
    return readFileSync(path);
  } catch (error) {
    throw fileError('read', name, error);
  }
}

export function openImage(file: Span, context: PartContext): Part {
  checkLimit('bytes in a file', file.size);
  const layout = imageLayoutOf(context.ports);
  const pixels = fit(file.read(0, file.size), layout, context);
  return { count: 1, readers: [(_, target) => arrange(pixels, layout, target)] };
}

/** Decodes an image when it is first read, and keeps the result in a temporary file. */
export function openImageFolder(root: string, context: PartContext): Part {
  const { paths, labels } = listImages(root, context.warn);
  const layout = imageLayoutOf(context.ports);
  const cache = context.files.scratch();
  const offsets = new Int32Array(paths.length).fill(-1);
  const cached = Buffer.alloc(product(context.ports[0].shape));

  function pixelsOf(position: number): Uint8Array {
    if (offsets[position] >= 0) return cache.contents().readInto(cached, offsets[position]);
    const name = inertText(paths[position]);
    const file = readImageFile(join(root, paths[position]), name);
    const pixels = within(name, () => fit(file, layout, context));
    const { size } = cache.contents();
    if (size + pixels.length <= MOST_CACHED_BYTES) {
      cache.append(pixels);
      offsets[position] = size;
    }
    return pixels;
  }

  // What is wrong with one image is often wrong with all, and is best said before any long work.
  pixelsOf(0);
  const read: SampleReader = (position, target) => arrange(pixelsOf(position), layout, target);
  return { count: paths.length, readers: [read], labels };
}
