// A JSON file of the options of `quantize`.

import { EdgeqError, messageOf, within } from '../codegen/errors.js';
import { inertText } from '../codegen/ir/print.js';
import { readInputFile } from './formats/read-file.js';
import { entriesOf, isSetting, settingsIn } from './quantize/check-settings.js';
import type { QuantizeOptions } from './quantize-options.js';
import type { TransformerOptions } from './transformer-model.js';

export type Config = Omit<
  QuantizeOptions & TransformerOptions,
  'data' | 'zig' | 'floatAbi' | 'onProgress' | 'onWarning'
>;

const LARGEST_BYTES = 2 ** 22;

const isNumber = (value: unknown): boolean => typeof value === 'number';
const isText = (value: unknown): boolean => typeof value === 'string';
const isNumbers = (value: unknown): boolean => [value].flat().every(isNumber);

/** The options that are not a method's settings. `quantize` checks their values. */
const OTHER_KEYS: ReadonlyMap<string, readonly [string, (value: unknown) => boolean]> = new Map([
  ['method', ['text', isText]],
  ['rescale', ['text', isText]],
  ['labelColumn', ['text', isText]],
  ['tokenizer', ['text', isText]],
  ['prefix', ['text', isText]],
  ['queue', ['text', isText]],
  ['target', ['text', isText]],
  ['workers', ['a number', isNumber]],
  ['context', ['a number', isNumber]],
  ['tokens', ['a number', isNumber]],
  ['maxDrop', ['a number', isNumber]],
  ['seed', ['a number', isNumber]],
  ['mean', ['a number or a list of them', isNumbers]],
  ['std', ['a number or a list of them', isNumbers]],
  ['classNames', ['a list of texts', (value) => Array.isArray(value) && value.every(isText)]],
]);

/** Windows saves text with a byte order mark, and PowerShell as UTF-16. */
function decode(bytes: Uint8Array): string {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return new TextDecoder('utf-16le').decode(bytes);
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return new TextDecoder('utf-16be').decode(bytes);
  try {
    return new TextDecoder('utf-8', { fatal: true }).decode(bytes);
  } catch {
    return new TextDecoder('windows-1252').decode(bytes);
  }
}

/** JSON.parse would keep the last of two equal keys without a word. `text` is valid JSON. */
function refuseRepeatedKeys(text: string): void {
  const open: Set<string>[] = [];
  for (const [token, literal, colon] of text.matchAll(/("(?:[^"\\]|\\.)*")(\s*:)?|[{}]/g)) {
    if (token === '{') open.push(new Set());
    if (token === '}') open.pop();
    if (!colon) continue;
    const key: string = JSON.parse(literal);
    if (open.at(-1)?.has(key))
      throw new EdgeqError(`"${inertText(key)}" is there twice`, 'Keep one of them.');
    open.at(-1)?.add(key);
  }
}

function parseJson(bytes: Uint8Array): unknown {
  if (bytes.length > LARGEST_BYTES)
    throw new EdgeqError('it is over 4 MB', 'Give the path of a JSON file of options.');
  const text = decode(bytes);
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch (error) {
    // The parser may quote the text around the fault, which can hold a queue's password.
    const cause = messageOf(error).replace(/, (\.\.\.)?".*/s, '');
    throw new EdgeqError(
      `it is not JSON: ${cause.replace(/[^ -~]/g, ' ')}`,
      'Use straight double quotes, and no comments or trailing commas.',
    );
  }
  refuseRepeatedKeys(text);
  return value;
}

function parseConfig(bytes: Uint8Array): Config {
  const entries = entriesOf('the config', parseJson(bytes));
  for (const [key, value] of entries) {
    const [wanted, fits] = OTHER_KEYS.get(key) ?? [];
    if (fits?.(value) === false) throw new EdgeqError(`${key} must be ${wanted}`, 'Correct it.');
    if (fits || isSetting(key)) continue;
    throw new EdgeqError(
      `"${inertText(key)}" is not an option`,
      'The keys are the flags of `edgeq quantize`, spelled as in "weightBits", and "layers".',
    );
  }
  const config: Config = Object.fromEntries(entries);
  settingsIn(config);
  return config;
}

/** Reads options for `quantize`, such as the widths of single layers. */
export async function readConfig(path: string): Promise<Config> {
  const bytes = await readInputFile(path);
  return within(path, () => parseConfig(bytes));
}
