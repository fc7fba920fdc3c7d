import jpeg from 'jpeg-js';
import { PNG } from 'pngjs';
import { EdgeqError, messageOf } from '../../../../codegen/errors.js';
import { inertText } from '../../../../codegen/ir/print.js';
import { checkLimit } from '../../limits.js';
import { orientationOf, upright } from './orientation.js';
import { type Picture, RGBA } from './picture.js';

const PNG_SIGNATURE = '\x89PNG\r\n\x1a\n';
const JPEG_SIGNATURE = '\xff\xd8\xff';
/** A chunk's length, type and checksum. */
const CHUNK_FRAME_BYTES = 12;
const ADOBE_SEGMENT = '\xff\xee\x00\x0eAdobe';
const ADOBE_SEGMENT_BYTES = 16;
const START_OF_SCAN = 0xda;
const JPEG_LIMITS = { maxResolutionInMP: 2 ** 26 / 1e6, maxMemoryUsageInMB: 2048 };

function startsWith(bytes: Buffer, signature: string): boolean {
  return bytes.toString('latin1', 0, signature.length) === signature;
}

export function isImage(start: Buffer): boolean {
  return startsWith(start, PNG_SIGNATURE) || startsWith(start, JPEG_SIGNATURE);
}

/** Up to the closing chunk. pngjs refuses a file that has anything after it. */
function chunksOf(file: Buffer): { type: string; bytes: Buffer }[] {
  const chunks = [];
  for (let start = PNG_SIGNATURE.length; start + CHUNK_FRAME_BYTES <= file.length; ) {
    const end = start + CHUNK_FRAME_BYTES + file.readUInt32BE(start);
    const type = file.toString('latin1', start + 4, start + 8);
    chunks.push({ type, bytes: file.subarray(start, end) });
    if (type === 'IEND') return chunks;
    start = end;
  }
  throw new Error('it is cut short');
}

function decodePng(file: Buffer, wantsAlpha: boolean): Picture {
  const chunks = chunksOf(file);
  checkLimit('pixels in an image', file.readUInt32BE(16) * file.readUInt32BE(20));
  // pngjs blackens a colour that is marked as transparent.
  const kept = chunks.filter(({ type }) => wantsAlpha || type !== 'tRNS').map(({ bytes }) => bytes);
  const signature = file.subarray(0, PNG_SIGNATURE.length);
  const { width, height, data } = PNG.sync.read(Buffer.concat([signature, ...kept]));
  const picture = { width, height, channels: RGBA, pixels: data };
  const exif = chunks.find(({ type }) => type === 'eXIf');
  return exif ? upright(picture, orientationOf(exif.bytes.subarray(8))) : picture;
}

/** Adobe's segment can say that the channels are not YCbCr, which jpeg-js must be told. */
function hasPlainChannels(file: Buffer): boolean {
  let start = 2;
  while (start + ADOBE_SEGMENT_BYTES <= file.length && file[start + 1] !== START_OF_SCAN) {
    const segment = file.subarray(start, start + ADOBE_SEGMENT_BYTES);
    if (startsWith(segment, ADOBE_SEGMENT)) return segment.at(-1) === 0;
    start += 2 + file.readUInt16BE(start + 2);
  }
  return false;
}

function decodeJpeg(file: Buffer): Picture {
  const image: jpeg.UintArrRet & { exifBuffer?: Uint8Array } = jpeg.decode(file, {
    useTArray: true,
    colorTransform: hasPlainChannels(file) ? false : undefined,
    ...JPEG_LIMITS,
  });
  const { width, height, data, exifBuffer } = image;
  const picture = { width, height, channels: RGBA, pixels: data };
  // jpeg-js leaves a byte of padding in front of the TIFF structure.
  return exifBuffer ? upright(picture, orientationOf(exifBuffer.subarray(1))) : picture;
}

/** Gives upright RGBA of 8 bits. The contents decide the format, whatever the name. */
export function decodeImage(file: Buffer, wantsAlpha: boolean): Picture {
  try {
    if (!isImage(file)) throw new Error('it is neither PNG nor JPEG');
    const isPng = startsWith(file, PNG_SIGNATURE);
    const picture = isPng ? decodePng(file, wantsAlpha) : decodeJpeg(file);
    if (picture.pixels.length === 0) throw new Error('it has no pixels');
    return picture;
  } catch (error) {
    if (error instanceof EdgeqError) throw error;
    throw new EdgeqError(
      `the image cannot be decoded: ${inertText(messageOf(error))}`,
      'Save it again as PNG or JPEG, or remove it.',
    );
  }
}
