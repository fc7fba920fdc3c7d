// Whole transformers' gradients, against PyTorch's.
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { sum } from '../../../codegen/numbers.js';
import { openTape } from '../../../sdk/autograd/tape.js';
import { loadTransformer } from '../../../sdk/index.js';
import { batchOf } from '../../../sdk/transformer/batch.js';
import { record } from '../../../sdk/transformer/forward.js';
import { storedSlopes } from '../../peer/transformers.js';
import { folderOf } from '../../support/text-models.js';
import { drawTensors, exampleFor, FAMILY_NAMES } from '../../support/transformers.js';
import { dot } from '../autograd/differences.js';

const tape = await openTape();

/** Each with its step's number, and the key of its array. */
function gradientsOf({ network: { steps }, task }) {
  const found = [];
  const leaf = (step, key) =>
    tape.leaf(step[key], (it) => found.push([steps.indexOf(step), key, it.slice()]));
  const treatment = {
    filter: (step) => ({ weights: leaf(step, 'weights'), bias: leaf(step, 'bias') }),
    affine: (step) => ({ gain: leaf(step, 'gain'), shift: leaf(step, 'shift') }),
    table: (step) => leaf(step, 'table'),
  };
  const results = record({ tape, batch: batchOf([exampleFor(task)]), treatment }, steps);
  const scores = results.get(steps.at(-1));
  tape.backward([[scores, scores.values.map((_, at) => Math.cos(at))]]);
  return found;
}

for (const family of FAMILY_NAMES) {
  test(`${family}: every tensor's gradient is PyTorch's`, async () => {
    const [tensors, expected] = [drawTensors(family), storedSlopes(family)];
    const float = await loadTransformer(folderOf(family));
    const gradients = gradientsOf(float);
    for (const [index, tensor] of tensors.entries()) {
      if (tensor.name.includes('relative_attention_bias')) continue;
      // Import is linear, so it carries a direction into our layout, tied and transposed tensors too.
      const reversed = tensor.values.toReversed();
      const values = tensor.values.map((value, at) => value + reversed[at]);
      const moved = await loadTransformer(
        folderOf(family, { tensors: tensors.with(index, { ...tensor, values }) }),
      );
      const slopes = gradients.map(([step, key, gradient]) => {
        const [after, before] = [moved, float].map(({ network }) => network.steps[step][key]);
        return dot(gradient, after) - dot(gradient, before);
      });
      const miss = Math.abs(sum(slopes) - expected[index]);
      assert.ok(miss < 1e-3 * (1 + Math.abs(expected[index])), `${tensor.name} is off by ${miss}`);
    }
  });
}

test.run();
