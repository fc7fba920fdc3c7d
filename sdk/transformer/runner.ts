// Float and integer transformers behind one interface.
import type { Example } from './batch.js';

/** Gives the token to go on with, or undefined to stop. `tokens` are the text's so far. */
export type Chooser = (scores: Float32Array, tokens: readonly number[]) => number | undefined;

export interface TextRunner {
  /** Calls `visit` for each row of scores: a text's one, or one for each of its target tokens. */
  score(
    examples: readonly Example[],
    visit: (scores: Float32Array, example: Example, position: number) => void,
  ): Promise<void>;
  /** Gives each example's target, with the tokens that were chosen after it. All start equally long. */
  extend(examples: readonly Example[], choose: Chooser): Promise<number[][]>;
  close(): void;
}
