// Opens a float or an integer transformer for text.
import { EdgeqError } from '../codegen/errors.js';
import { elementCount } from '../codegen/ir/tensor.js';
import { indices } from '../codegen/numbers.js';
import { openTape } from './autograd/tape.js';
import type { TextInfo } from './formats/text/text-info.js';
import { openTokenizer, type Tokenizer } from './formats/text/tokenizer.js';
import type { Model } from './model.js';
import { openSession, type RunOptions } from './session.js';
import type { Example } from './transformer/batch.js';
import { floatRunner } from './transformer/float-runner.js';
import type { Chooser, TextRunner } from './transformer/runner.js';
import { isTransformer, type Transformer } from './transformer-model.js';

/** Bounds the scores that are held at once. */
const MOST_SCORES = 2 ** 22;

export type TextModel = Transformer | (Model & { readonly text: TextInfo });

export function isTextModel(model: object): model is TextModel {
  return 'text' in model && model.text !== undefined;
}

export function tokenizerOf(model: TextModel): Tokenizer {
  const sizes = isTransformer(model)
    ? model.network.steps.map((step) => (step.op === 'embed' ? step.table.length / step.width : 0))
    : model.graph.nodes.map((node) => (node.op === 'embed' ? node.multipliers.length : 0));
  // The table of tokens comes before any of positions.
  return openTokenizer(model.text.tokenizer, sizes.find(Boolean) ?? 0);
}

/** The inputs for a text to encode in each of some runs. An empty one encodes nothing. */
function sourceInputs(sources: readonly (readonly number[])[], context: number): Int32Array[] {
  const tokens = new Int32Array(sources.length * context);
  sources.forEach((source, run) => {
    tokens.set(source, run * context);
  });
  return [tokens, Int32Array.from(sources, ({ length }) => length)];
}

async function integerRunner(
  model: Model,
  { task, context }: TextInfo,
  options: RunOptions,
): Promise<TextRunner> {
  const session = await openSession(model, {
    ...options,
    target: options.target ?? 'host',
    outputValues: 'real',
  });
  const width = elementCount(model.outputs[0]);
  const atOnce = Math.ceil(MOST_SCORES / width);

  async function run(inputs: readonly Int32Array[]): Promise<Float32Array[]> {
    const [all] = await session.run(inputs);
    const scores = all instanceof Float32Array ? all : Float32Array.from(all);
    return indices(scores.length / width).map((row) =>
      scores.subarray(row * width, (row + 1) * width),
    );
  }

  /** Goes on with the tokens from position `first`, or at 0 starts afresh. */
  function feed(
    { source }: Example,
    tokens: readonly number[],
    first: number,
  ): Promise<Float32Array[]> {
    if (first === 0) session.reset();
    const sources = tokens.map((_, at) => (first + at === 0 ? source : []));
    return run([
      Int32Array.from(tokens),
      ...(task === 'translation' ? sourceInputs(sources, context) : []),
    ]);
  }

  async function extendOne(example: Example, choose: Chooser): Promise<number[]> {
    const tokens = [...example.target];
    for (let first = 0; first < tokens.length && first < context; ) {
      const rows = await feed(example, tokens.slice(first, first + atOnce), first);
      first += rows.length;
      const token = first === tokens.length ? choose(rows[rows.length - 1], tokens) : undefined;
      if (token !== undefined) tokens.push(token);
    }
    return tokens;
  }

  return {
    async score(examples, visit): Promise<void> {
      if (task === 'classification') {
        const rows = await run(
          sourceInputs(
            examples.map(({ source }) => source),
            context,
          ),
        );
        for (const [at, example] of examples.entries()) visit(rows[at], example, 0);
        return;
      }
      for (const example of examples) {
        for (let first = 0; first < example.target.length; first += atOnce) {
          const rows = await feed(example, example.target.slice(first, first + atOnce), first);
          for (const [at, row] of rows.entries()) visit(row, example, first + at);
        }
      }
    },

    async extend(examples: readonly Example[], choose: Chooser): Promise<number[][]> {
      const all: number[][] = [];
      for (const example of examples) all.push(await extendOne(example, choose));
      return all;
    },

    close: () => session.close(),
  };
}

/** An integer model runs as its real C, by default on this computer. */
export async function withTextRunner<T>(
  model: TextModel,
  options: RunOptions,
  use: (runner: TextRunner) => Promise<T>,
): Promise<T> {
  if (isTransformer(model) && options.target !== undefined)
    throw new EdgeqError(
      'a float model runs only on this computer',
      'Leave out --target, or quantize it first.',
    );
  const runner = isTransformer(model)
    ? floatRunner(await openTape(options), model.network)
    : await integerRunner(model, model.text, options);
  try {
    return await use(runner);
  } finally {
    runner.close();
  }
}
