import type { Picture } from './picture.js';

const ORIENTATION_TAG = 0x0112;
const ENTRY_BYTES = 12;
const UPRIGHT = 1;

/** From 1 to 8, out of the first directory of EXIF's TIFF structure. */
export function orientationOf(tiff: Uint8Array): number {
  const view = new DataView(tiff.buffer, tiff.byteOffset, tiff.length);
  const isLittleEndian = tiff[0] === 'I'.charCodeAt(0);
  const short = (offset: number): number =>
    offset + 2 <= tiff.length ? view.getUint16(offset, isLittleEndian) : 0;
  if (tiff.length < 8) return UPRIGHT;
  const directory = view.getUint32(4, isLittleEndian);
  for (let index = 0; index < short(directory); index++) {
    const entry = directory + 2 + index * ENTRY_BYTES;
    if (short(entry) === ORIENTATION_TAG) return short(entry + 8);
  }
  return UPRIGHT;
}

/** Turns the picture the way that a viewer shows it. */
export function upright(picture: Picture, orientation: number): Picture {
  if (orientation <= UPRIGHT || orientation > 8) return picture;
  const swapsAxes = orientation >= 5;
  const reversesColumns = [2, 3, 7, 8].includes(orientation);
  const reversesRows = [3, 4, 6, 7].includes(orientation);
  const { channels } = picture;
  const width = swapsAxes ? picture.height : picture.width;
  const height = swapsAxes ? picture.width : picture.height;
  const pixels = new Uint8Array(picture.pixels.length);
  let from = 0;
  for (let row = 0; row < picture.height; row++) {
    const y = reversesRows ? picture.height - 1 - row : row;
    for (let column = 0; column < picture.width; column++) {
      const x = reversesColumns ? picture.width - 1 - column : column;
      const to = (swapsAxes ? x * width + y : y * width + x) * channels;
      for (let channel = 0; channel < channels; channel++) {
        pixels[to + channel] = picture.pixels[from++];
      }
    }
  }
  return { width, height, channels, pixels };
}
