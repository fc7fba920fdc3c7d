// Seeded samples for a transformer, whose inputs are tokens and lengths.
import { multiplyAccumulates } from '../codegen/ir/print.js';
import type { TensorData } from '../codegen/ir/tensor.js';
import { sum } from '../codegen/numbers.js';
import { Random } from '../codegen/random.js';
import type { Model } from './model.js';

const SHORT_TEXT = 12;
/** A decoder that an encoder feeds gets a new text after so many tokens. */
const TOKENS_A_TEXT = 5;
/** The reference executor does this many products in a few seconds. */
const QUICK_PRODUCTS = 2e9;

function productsPerRun({ graph }: Model): number {
  return sum(graph.nodes.map((node) => multiplyAccumulates(node) / node.output.shape[0]));
}

/** As many as are quick to check, up to `usual`. */
export function affordableSamples(model: Model, usual: number): number {
  const tokens = model.inputs.length > 1 ? SHORT_TEXT : 1;
  return Math.min(
    Math.max(Math.floor(QUICK_PRODUCTS / (tokens * productsPerRun(model))), 3),
    usual,
  );
}

/** Now and then a token lies outside the table. So does a length, if the model is small. */
export function* tokenSamples(model: Model, seed: number): Generator<TensorData[], never> {
  const random = new Random(seed);
  const table = model.graph.nodes.find((node) => node.op === 'embed');
  const entries = table?.op === 'embed' ? table.multipliers.length : 1;
  const draw = (count: number): Int32Array =>
    Int32Array.from({ length: count }, () =>
      random.integer(0, 49) > 0 ? random.integer(0, entries - 1) : random.nextWord() | 0,
    );
  const [hasToken, source] = [model.inputs.length !== 2, model.inputs.at(-2)];
  for (let sample = 0; ; sample++) {
    const token = hasToken ? [draw(1)] : [];
    if (!source) {
      yield token;
      continue;
    }
    const [context] = source.shape;
    const isSmall = 8 * context * productsPerRun(model) < QUICK_PRODUCTS;
    const length =
      sample === 0 ? SHORT_TEXT : random.integer(1, isSmall ? context + 2 : 2 * SHORT_TEXT);
    yield [
      ...token,
      draw(context),
      Int32Array.of(hasToken && sample % TOKENS_A_TEXT > 0 ? 0 : length),
    ];
  }
}
