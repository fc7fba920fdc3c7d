export const TASKS = ['generation', 'classification', 'translation'] as const;

/** What it takes to run a transformer on text, besides its graph. */
export interface TextInfo {
  readonly task: (typeof TASKS)[number];
  /** The most tokens on each side. */
  readonly context: number;
  /** The text of a Hugging Face `tokenizer.json`. */
  readonly tokenizer: string;
  /** What a decoder starts from where there is no prompt. */
  readonly startToken?: number;
  readonly endTokens: readonly number[];
  /** What goes before each text to translate. */
  readonly prefix?: string;
  /** The prefixes that the model was trained with. `languages` is such as `en de`. */
  readonly prefixes?: readonly { readonly languages: string; readonly prefix: string }[];
}
