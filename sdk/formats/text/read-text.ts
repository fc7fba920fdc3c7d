import { EdgeqError, messageOf, within } from '../../../codegen/errors.js';
import { inertText } from '../../../codegen/ir/print.js';
import { Files, type Span } from '../data/files.js';
import { type Encoding, guessEncoding, textOf } from '../data/tables/encoding.js';
import { fileError } from '../file-errors.js';
import { checkLimit } from '../limits.js';

export type Json = Readonly<Record<string, unknown>>;

function decodeFile(path: string, decode: (file: Span, encoding: Encoding) => string): string {
  const files = new Files();
  try {
    const file = files.open(path);
    return within(path, () => {
      checkLimit('bytes in a text', file.size);
      const text = decode(file, guessEncoding(file));
      if (!text.includes('\0')) return text;
      throw new EdgeqError(
        'this is not text in UTF-8, UTF-16 or Latin-1',
        'A transformer takes text. Unpack the file if it is compressed.',
      );
    });
  } catch (error) {
    throw fileError('read', path, error);
  } finally {
    files.close();
  }
}

/** In UTF-8, UTF-16 or Latin-1. Every line of the result ends in a line feed alone. */
export function readText(path: string): string {
  return decodeFile(path, (file, encoding) => [...textOf(file, encoding)].join(''));
}

export function parseJsonObject(text: string): Json {
  const again = 'Save or download the model again.';
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch (error) {
    throw new EdgeqError(`it is not JSON: ${inertText(messageOf(error))}`, again);
  }
  if (typeof value === 'object' && value !== null && !Array.isArray(value)) return { ...value };
  throw new EdgeqError('it is not a JSON object', again);
}

export function readJson(path: string): Json {
  // A token can hold the very marks that `readText` takes out.
  const text = decodeFile(path, (file, encoding) =>
    new TextDecoder(encoding).decode(file.read(0, file.size)),
  );
  return within(path, () => parseJsonObject(text));
}
