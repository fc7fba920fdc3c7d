// Reads files of text as a model's tokens.
import { extname } from 'node:path';
import { EdgeqError, within } from '../../../codegen/errors.js';
import { indices } from '../../../codegen/numbers.js';
import type { Example } from '../../transformer/batch.js';
import { readText } from './read-text.js';
import { labelledTexts } from './table.js';
import type { TextInfo } from './text-info.js';
import type { Tokenizer } from './tokenizer.js';

const END_OF_DOCUMENT = '<|endoftext|>';

export interface Reading {
  readonly text: TextInfo;
  readonly tokenizer: Tokenizer;
  readonly classNames?: readonly string[];
  readonly labelColumn?: string;
  /** Only so many of a text's first tokens are read. */
  readonly tokens?: number;
  /** Only so many examples are. */
  readonly samples?: number;
  readonly onWarning?: (message: string) => void;
}

/** Cuts texts to the context, and counts those that it had to. */
class Cutter {
  private readonly reading: Reading;
  /** The marks that go before a text and after it. */
  private readonly marks: readonly [number[], number[]];
  private cuts = 0;

  constructor(reading: Reading) {
    const { tokenizer } = reading;
    const [marked, plain] = [tokenizer.encode('a'), tokenizer.encodePlain('a')];
    const start = marked.indexOf(plain[0]);
    this.reading = reading;
    this.marks = [marked.slice(0, start), marked.slice(start + plain.length)];
    if (this.room > 0) return;
    const { context } = reading.text;
    throw new EdgeqError(`a context of ${context} leaves no room for text`, 'Give a larger one.');
  }

  get room(): number {
    return this.reading.text.context - this.marks.flat().length;
  }

  marked(tokens: readonly number[]): number[] {
    if (tokens.length > this.room) this.cuts++;
    return [...this.marks[0], ...tokens.slice(0, this.room), ...this.marks[1]];
  }

  encode(text: string): number[] {
    return this.marked(this.reading.tokenizer.encodePlain(text));
  }

  warn(): void {
    const { onWarning, text } = this.reading;
    if (this.cuts > 0)
      onWarning?.(`${this.cuts} of the texts are cut at the context of ${text.context} tokens`);
  }
}

function* documents(whole: string, reading: Reading, cutter: Cutter): Generator<number[]> {
  if (whole.includes(END_OF_DOCUMENT)) {
    for (const document of whole.split(END_OF_DOCUMENT)) {
      if (document.trim() !== '') yield cutter.encode(document.trim());
    }
    return;
  }
  const [tokens, { room }] = [reading.tokenizer.encodePlain(whole), cutter];
  for (const window of indices(Math.ceil(tokens.length / room)))
    yield cutter.marked(tokens.slice(window * room, (window + 1) * room));
}

function readDocuments(paths: readonly string[], reading: Reading, cutter: Cutter): Example[] {
  const examples: Example[] = [];
  let left = reading.tokens ?? Infinity;
  for (const path of paths) {
    for (const tokens of documents(readText(path), reading, cutter)) {
      const target = tokens.slice(0, left);
      left -= target.length;
      // The first token is given, not predicted.
      if (target.length > 1) examples.push({ source: [], target });
      if (left === 0 || examples.length === reading.samples) return examples;
    }
  }
  return examples;
}

function linesOf(path: string): string[] {
  const lines = readText(path).trimEnd().split('\n');
  return lines.map((line) => line.trim());
}

function readLabelled(paths: readonly string[], reading: Reading, cutter: Cutter): Example[] {
  const { classNames = [], labelColumn, samples } = reading;
  const texts = paths.flatMap((path) => {
    const whole = readText(path);
    const [firstLine] = whole.trimStart().split('\n', 1);
    if (/\.[ct]sv$/i.test(path) || firstLine.includes('\t') || labelColumn)
      return within(path, () => labelledTexts(whole, classNames, labelColumn));
    return linesOf(path).flatMap((text) => (text ? [{ text, label: undefined }] : []));
  });
  return texts
    .slice(0, samples)
    .map(({ text, label }) => ({ source: cutter.encode(text), target: [], label }));
}

/** The model's own prefix for the languages that the files' endings name, such as `.en` and `.de`. */
export function prefixFor({ prefixes = [], prefix }: TextInfo, paths: readonly string[]): string {
  const languages = paths.map((path) => extname(path).slice(1).toLowerCase()).join(' ');
  const exact = prefixes.find((it) => it.languages === languages)?.prefix;
  const partial = prefixes.find((it) => it.languages.startsWith(`${languages} `))?.prefix;
  return exact ?? prefix ?? partial ?? '';
}

function readParallel(paths: readonly string[], reading: Reading, cutter: Cutter): Example[] {
  const { text, tokenizer, samples } = reading;
  const [sources, references] = paths.slice(0, 2).map(linesOf);
  if (paths.length > 2 || (references && references.length !== sources.length)) {
    const counts = `${paths[0]} has ${sources.length} lines and ${paths[1]} has ${references.length}`;
    throw new EdgeqError(
      paths.length > 2 ? `there are ${paths.length} files to translate` : counts,
      'Give a file with a text on each line, and then a file with their translations.',
    );
  }
  const lines = indices(sources.length).filter((line) => sources[line] !== '');
  return lines.slice(0, samples).map((line) => {
    const reference = references?.[line];
    const target = [text.startToken ?? 0, ...tokenizer.encodePlain(reference ?? '')];
    const source = cutter.encode((text.prefix ?? '') + sources[line]);
    return { source, target: target.slice(0, text.context), reference };
  });
}

const READERS = {
  generation: readDocuments,
  classification: readLabelled,
  translation: readParallel,
};

export function readExamples(paths: readonly string[], reading: Reading): Example[] {
  const cutter = new Cutter(reading);
  const examples = READERS[reading.text.task](paths, reading, cutter);
  cutter.warn();
  if (examples.length > 0) return examples;
  throw new EdgeqError(`there is no text in ${paths.join(', ')}`, 'Give a file that has some.');
}
