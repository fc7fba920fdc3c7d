import { Tokenizer as HuggingFaceTokenizer } from '@huggingface/tokenizers';
import { EdgeqError, messageOf } from '../../../codegen/errors.js';
import { inertText } from '../../../codegen/ir/print.js';

const BYTE_TOKEN = /^<0x([0-9A-F]{2})>$/;

export interface Tokenizer {
  /** With the marks that the model expects around a text. */
  encode(text: string): number[];
  /** Without them. */
  encodePlain(text: string): number[];
  decode(tokens: readonly number[]): string;
  /** What the token prints in the middle of a text. */
  pieceOf(token: number): Uint8Array;
}

/** The package's own types do not resolve under Node's rules for modules. */
interface Library {
  encode(text: string, options: { add_special_tokens: boolean }): { ids: number[] };
  decode(tokens: number[], options: { skip_special_tokens: boolean }): string;
  id_to_token(token: number): string | undefined;
}

function libraryFor(json: string): Library {
  try {
    return new HuggingFaceTokenizer(JSON.parse(json), { clean_up_tokenization_spaces: false });
  } catch (error) {
    throw new EdgeqError(
      `the tokenizer cannot be read: ${inertText(messageOf(error))}`,
      "Give the model's own tokenizer.json with --tokenizer.",
    );
  }
}

/** `json` is a tokenizer.json, and `vocabulary` how many tokens the model knows. */
export function openTokenizer(json: string, vocabulary: number): Tokenizer {
  const library = libraryFor(json);

  function encode(text: string, hasMarks: boolean): number[] {
    const { ids } = library.encode(text, { add_special_tokens: hasMarks });
    const stray = ids.findIndex((id) => !(id < vocabulary));
    if (stray < 0) return ids;
    throw new EdgeqError(
      `the tokenizer gives the token ${ids[stray]}, but the model has only ${vocabulary}`,
      'Give the tokenizer that the model was trained with.',
    );
  }

  function decode(tokens: readonly number[]): string {
    // A model's table can be longer than its tokenizer's.
    const known = tokens.filter((token) => library.id_to_token(token) !== undefined);
    return known.length > 0 ? library.decode(known, { skip_special_tokens: true }) : '';
  }

  // A decoder drops the space at the start of a text, so a piece is decoded after a word.
  const word = library.encode('a', { add_special_tokens: false }).ids;
  return {
    encode: (text) => encode(text, true),
    encodePlain: (text) => encode(text, false),
    decode,
    pieceOf(token: number): Uint8Array {
      const byte = BYTE_TOKEN.exec(library.id_to_token(token) ?? '')?.[1];
      if (byte) return Buffer.from(byte, 'hex');
      return Buffer.from(decode([...word, token]).slice(decode(word).length));
    },
  };
}
