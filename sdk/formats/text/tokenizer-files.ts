// Turns the older files of a tokenizer into the text of a tokenizer.json.
import { existsSync, statSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { EdgeqError, within } from '../../../codegen/errors.js';
import { readInputFile } from '../read-file.js';
import { readJson, readText } from './read-text.js';

const GIVE_ONE =
  "Name the model's tokenizer.json, vocab.txt or llama2.c tokenizer with --tokenizer.";
const LLAMA_MARKS = ['<unk>', '<s>', '</s>'];
const BERT_MARKS = ['[PAD]', '[UNK]', '[CLS]', '[SEP]', '[MASK]'];

function marksIn(tokens: readonly string[], marks: readonly string[]): object[] {
  const present = marks.filter((mark) => tokens.includes(mark));
  return present.map((content) => ({ id: tokens.indexOf(content), content, special: true }));
}

/** Of two equal tokens, the first counts. */
function numbered(tokens: readonly string[]): Record<string, number> {
  return Object.fromEntries(tokens.map((token, id) => [token, id] as const).reverse());
}

function template(before: string, ...after: string[]): object {
  const mark = (id: string): object => ({ SpecialToken: { id, type_id: 0 } });
  const single = [mark(before), { Sequence: { id: 'A', type_id: 0 } }, ...after.map(mark)];
  return { type: 'TemplateProcessing', single, pair: single };
}

function wordPieces(path: string): object {
  const tokens = readText(path).replace(/\n$/, '').split('\n');
  if (!['[UNK]', '[CLS]', '[SEP]'].every((mark) => tokens.includes(mark)))
    throw new EdgeqError(`${path} lacks [UNK], [CLS] or [SEP]`, GIVE_ONE);
  const configPath = join(dirname(path), 'tokenizer_config.json');
  const config = existsSync(configPath) ? readJson(configPath) : {};
  return {
    added_tokens: marksIn(tokens, BERT_MARKS),
    normalizer: {
      ...{ type: 'BertNormalizer', clean_text: true },
      handle_chinese_chars: config.tokenize_chinese_chars ?? true,
      strip_accents: config.strip_accents ?? null,
      lowercase: config.do_lower_case ?? true,
    },
    pre_tokenizer: { type: 'BertPreTokenizer' },
    post_processor: template('[CLS]', '[SEP]'),
    decoder: { type: 'WordPiece', prefix: '##', cleanup: true },
    model: {
      ...{ type: 'WordPiece', unk_token: '[UNK]', continuing_subword_prefix: '##' },
      vocab: numbered(tokens),
    },
  };
}

/** GPT-2's vocab.json, with merges.txt beside it. */
function bytePairs(path: string): object {
  const vocab = readJson(path);
  const lines = readText(join(dirname(path), 'merges.txt')).split('\n');
  const byteLevel = { type: 'ByteLevel', add_prefix_space: false };
  const end = '<|endoftext|>';
  return {
    added_tokens: end in vocab ? [{ id: vocab[end], content: end, special: true }] : [],
    ...{ normalizer: null, pre_tokenizer: byteLevel, post_processor: null, decoder: byteLevel },
    model: { type: 'BPE', vocab, merges: lines.filter((it) => it && !it.startsWith('#version')) },
  };
}

/** After a length that nothing needs, each token has a float32 score, an int32 length and its bytes. */
function scoredTokens(bytes: Uint8Array): { token: string; score: number }[] {
  const file = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  const entries: { token: string; score: number }[] = [];
  let at = 4;
  while (at + 8 <= file.length && file.readInt32LE(at + 4) > 0) {
    const end = at + 8 + file.readInt32LE(at + 4);
    entries.push({ token: file.toString('utf8', at + 8, end), score: file.readFloatLE(at) });
    at = end;
  }
  if (at === file.length && entries.length > LLAMA_MARKS.length) return entries;
  throw new EdgeqError('this is not a whole llama2.c tokenizer', GIVE_ONE);
}

/** Merging the pair with the best score is BPE, with every way to split a token as a merge. */
function llamaPairs(bytes: Uint8Array): object {
  const entries = scoredTokens(bytes);
  const tokens = entries.map(({ token }, id) => LLAMA_MARKS[id] ?? token);
  const known = new Set(tokens);
  const merges = entries
    .slice(LLAMA_MARKS.length)
    .sort((first, second) => second.score - first.score)
    .flatMap(({ token }) => Array.from(token, (_, cut) => [token.slice(0, cut), token.slice(cut)]))
    .filter((parts) => parts.every((part) => known.has(part)));
  const strip = { type: 'Strip', content: ' ', start: 1, stop: 0 };
  return {
    added_tokens: marksIn(tokens, LLAMA_MARKS),
    normalizer: { type: 'Prepend', prepend: ' ' },
    pre_tokenizer: null,
    post_processor: template('<s>'),
    decoder: { type: 'Sequence', decoders: [{ type: 'ByteFallback' }, { type: 'Fuse' }, strip] },
    model: {
      type: 'BPE',
      unk_token: '<unk>',
      byte_fallback: true,
      vocab: numbered(tokens),
      merges,
    },
  };
}

/** The files that a folder's tokenizer can start from, in order of preference. */
export const TOKENIZER_FILES = ['tokenizer.json', 'vocab.txt', 'vocab.json'];

/** `path` is a tokenizer's file, or a folder with one. Gives the text of a tokenizer.json. */
export async function readTokenizer(path: string): Promise<string> {
  if (statSync(path, { throwIfNoEntry: false })?.isDirectory()) {
    const name = TOKENIZER_FILES.find((file) => existsSync(join(path, file)));
    if (name) return readTokenizer(join(path, name));
    throw new EdgeqError(
      `${path} has no tokenizer: none of ${TOKENIZER_FILES.join(', ')}`,
      `${GIVE_ONE} AutoTokenizer's save_pretrained writes the first.`,
    );
  }
  if (basename(path) === 'vocab.json') return JSON.stringify(bytePairs(path));
  if (/\.json$/i.test(path)) return JSON.stringify(readJson(path));
  if (/\.txt$/i.test(path)) return JSON.stringify(wordPieces(path));
  const bytes = await readInputFile(path);
  return JSON.stringify(within(path, () => llamaPairs(bytes)));
}
