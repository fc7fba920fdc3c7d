// FullyQT's ablation of the norms' denominators. The C keeps them wide, so this rounds them in float.
import { indices, largest, sum } from '../../codegen/numbers.js';
import { openTape } from '../../sdk/autograd/tape.js';
import { readTrial } from '../../sdk/evaluate-text.js';
import { loadTransformer } from '../../sdk/index.js';
import { batchOf } from '../../sdk/transformer/batch.js';
import { infer } from '../../sdk/transformer/forward.js';
import { scoresOf } from '../../sdk/transformer/network.js';
import { logTotal } from '../../sdk/transformer/scores.js';
import { printHeading, printRow, shared } from './measure-method.js';

const float = await loadTransformer(shared('models/llama/stories260K.bin'));
const [{ network }, tape] = [float, await openTape()];
const read = (name) => readTrial(float, { data: shared(`data/tinystories/${name}`), samples: 100 });
const [calibration, test] = [read('calibration.txt'), read('eval.txt')];

/** `change` gives each norm's denominators anew. An RMS norm has no shift, so its result just scales. */
function perplexityOn({ examples }, change): number {
  const factors = new Map();
  function operand(step, input, x) {
    const { width } = step.inputs[input];
    if (step.op === 'norm') {
      const roots = indices(x.values.length / width).map((row) => {
        const squares = x.values.slice(row * width, (row + 1) * width).map((it) => it * it);
        return Math.sqrt(sum(squares) / width + step.epsilon);
      });
      factors.set(
        step,
        change(step, roots).map((changed, row) => roots[row] / changed),
      );
    }
    const own = factors.get(step.inputs[input]);
    return own ? tape.constant(x.values.map((it, at) => it * own[Math.floor(at / width)])) : x;
  }
  const { width } = scoresOf(network);
  const losses = examples.flatMap((example) => {
    const scores = infer({ tape, batch: batchOf([example]), treatment: { operand } }, network);
    return example.target.slice(1).map((token, row) => {
      return (
        logTotal(scores.subarray(row * width, (row + 1) * width)) - scores[row * width + token]
      );
    });
  });
  return Math.exp(sum(losses) / losses.length);
}

const ranges = new Map();
perplexityOn(calibration, (step, roots) => {
  const seen = [...roots, ...(ranges.get(step) ?? [])];
  ranges.set(step, [Math.min(...seen), largest(seen)]);
  return roots;
});

printHeading('Denominators', ['Bits', 'Perplexity']);
printRow(['Float', perplexityOn(test, (_, roots) => roots).toPrecision(4)]);
for (const bits of [8, 6, 4]) {
  const perplexity = perplexityOn(test, (step, roots) => {
    const [lowest, highest] = ranges.get(step);
    const size = (highest - lowest) / (2 ** bits - 1);
    const inside = roots.map((root) => Math.min(Math.max(root, lowest), highest));
    return inside.map((root) => lowest + size * Math.round((root - lowest) / size));
  });
  printRow([bits, perplexity.toPrecision(4)]);
}
