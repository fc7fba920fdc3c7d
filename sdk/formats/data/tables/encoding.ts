import { EdgeqError } from '../../../../codegen/errors.js';
import type { Span } from '../files.js';

const TEXT_BLOCK_BYTES = 2 ** 16;

export type Encoding = 'utf-8' | 'utf-16le' | 'utf-16be' | 'latin1';

function isUtf8(file: Span): boolean {
  const decoder = new TextDecoder('utf-8', { fatal: true });
  try {
    for (const block of file.blocks(TEXT_BLOCK_BYTES)) decoder.decode(block, { stream: true });
    decoder.decode();
    return true;
  } catch (error) {
    if (error instanceof TypeError) return false;
    throw error;
  }
}

/** Without a byte order mark, the zero half of an ASCII character gives UTF-16 away. */
export function guessEncoding(file: Span): Encoding {
  const [first, second] = file.read(0, 2);
  if ((first === 0xff && second === 0xfe) || second === 0) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || first === 0) return 'utf-16be';
  return isUtf8(file) ? 'utf-8' : 'latin1';
}

/** The file's text in pieces, with every line ending in a line feed. */
export function* textOf(file: Span, encoding: Encoding): Generator<string> {
  const decoder = new TextDecoder(encoding);
  let followsReturn = false;
  for (const block of file.blocks(TEXT_BLOCK_BYTES)) {
    const text = decoder.decode(block, { stream: true });
    const fresh = followsReturn && text.startsWith('\n') ? text.slice(1) : text;
    followsReturn = text.endsWith('\r');
    // Files that were joined keep their byte order marks, and old tools end one with Ctrl-Z.
    yield fresh.replace(/\r\n?/g, '\n').replaceAll('\ufeff', '').replaceAll('\x1a', '');
  }
}

export function encodingOf(file: Span): Encoding {
  const encoding = guessEncoding(file);
  const [start] = textOf(file, encoding);
  const hasControlCodes = [...start].some((character) => character < '\t');
  if (!hasControlCodes && /[\d\n]/.test(start)) return encoding;
  throw new EdgeqError(
    'this is neither a NumPy file, a PNG or JPEG image, nor a table of numbers in UTF-8, UTF-16 or Latin-1',
    'Unpack it if it is compressed, or save the samples as .npz or .csv.',
  );
}
