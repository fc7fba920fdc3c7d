import { indices } from '../../codegen/numbers.js';
import type { Tape } from '../autograd/tape.js';
import { type Batch, batchOf, type Example, rowsOf, splitIntoBatches } from './batch.js';
import { computeStep, infer, resultOf } from './forward.js';
import { type Network, type Step, scoresOf } from './network.js';
import type { Chooser, TextRunner } from './runner.js';

/** Runs some texts a token at a time. */
class Decoding {
  private readonly tape: Tape;
  private readonly network: Network;
  private readonly whole: Batch;
  private readonly results = new Map<Step, Float32Array>();
  /** The keys and values so far, as [text][context][width]. */
  private readonly caches = new Map<Step, Float32Array>();

  constructor(tape: Tape, network: Network, examples: readonly Example[]) {
    this.tape = tape;
    this.network = network;
    this.whole = batchOf(examples);
    for (const step of network.steps.filter(({ side }) => side === 'source'))
      this.results.set(step, computeStep({ tape, batch: this.whole }, step, this.inputsOf(step)));
  }

  /** Takes a token for each of `texts`, and gives a row of scores for each. */
  advance(texts: readonly number[], tokens: readonly number[], position: number): Float32Array {
    const { network, whole } = this;
    const starts = texts.map((text) => whole.source.starts[text]);
    const source = {
      ...whole.source,
      starts,
      lengths: texts.map((it) => whole.source.lengths[it]),
    };
    const rows = tokens.map((token) => [token]);
    const run = { tape: this.tape, batch: { ...whole, source, target: rowsOf(rows, position) } };
    const memory = {
      starts: texts.map((text) => text * network.context),
      lengths: texts.map(() => position + 1),
    };
    for (const step of network.steps.filter(({ side }) => side === 'target')) {
      const inputs = this.inputsOf(step);
      const remembers = step.op === 'attend' && step.inputs[1].side === 'target';
      for (const input of remembers ? [1, 2] : [])
        inputs[input] = this.remember(step.inputs[input], memory.starts, position);
      this.results.set(step, computeStep(run, step, inputs, remembers ? memory : undefined));
    }
    return resultOf(this.results, scoresOf(network));
  }

  private inputsOf({ inputs }: Step): Float32Array[] {
    return inputs.map((input) => resultOf(this.results, input));
  }

  private remember(step: Step, starts: readonly number[], position: number): Float32Array {
    const { width } = step;
    const length = this.whole.target.starts.length * this.network.context * width;
    const [cache, rows] = [
      this.caches.get(step) ?? new Float32Array(length),
      resultOf(this.results, step),
    ];
    starts.forEach((start, row) => {
      cache.set(rows.subarray(row * width, (row + 1) * width), (start + position) * width);
    });
    this.caches.set(step, cache);
    return cache;
  }
}

export function floatRunner(tape: Tape, network: Network): TextRunner {
  const { side, width } = scoresOf(network);
  const rowOf = (scores: Float32Array, row: number): Float32Array =>
    scores.subarray(row * width, (row + 1) * width);
  return {
    async score(examples, visit): Promise<void> {
      for (const some of splitIntoBatches(network, examples)) {
        const batch = batchOf(some);
        const [scores, { starts, lengths }] = [infer({ tape, batch }, network), batch[side]];
        some.forEach((example, text) => {
          for (const position of indices(lengths[text]))
            visit(rowOf(scores, starts[text] + position), example, position);
        });
      }
    },

    async extend(examples: readonly Example[], choose: Chooser): Promise<number[][]> {
      const decoding = new Decoding(tape, network, examples);
      const all = examples.map(({ target }) => [...target]);
      let texts = indices(all.length);
      for (let position = 0; texts.length > 0 && position < network.context; position++) {
        const tokens = texts.map((text) => all[text][position]);
        const scores = decoding.advance(texts, tokens, position);
        texts = texts.filter((text, row) => {
          if (position + 1 < all[text].length) return true;
          const token = choose(rowOf(scores, row), all[text]);
          if (token !== undefined) all[text].push(token);
          return token !== undefined;
        });
        // Lets Ctrl-C through.
        await new Promise(setImmediate);
      }
      return all;
    },

    close: () => {},
  };
}
