import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { openTape } from '../../sdk/autograd/tape.js';
import { loadFloatModel } from '../../sdk/float-model.js';
import { type Problem, problemOn, RESNET_20, runStep } from '../support/training-step.js';
import { decode, liveStep, PROBLEMS, storedStep, TORCH_PYTHON, type TorchStep } from './torch.js';

const tape = await openTape();

function norm(values: Float32Array): number {
  return Math.sqrt(values.reduce((total, value) => total + value * value, 0));
}

/** `tolerance` is a share of each gradient's length. */
function compare(problem: Problem, expected: TorchStep, tolerance: number): void {
  const errors = new Map<string, number>();
  const loss = runStep(tape, problem, (name, gradient) => {
    const theirs = decode(expected.gradients[name]);
    assert.is(gradient.length, theirs.length, name);
    errors.set(name, norm(gradient.map((value, at) => value - theirs[at])) / norm(theirs));
  });
  assert.ok(Math.abs(loss / expected.loss - 1) < 1e-5, `${loss} is not ${expected.loss}`);
  assert.equal([...errors.keys()].sort(), Object.keys(expected.gradients).sort());
  for (const [name, error] of errors) assert.ok(error < tolerance, `${name} is off by ${error}`);
}

for (const [name, problem] of Object.entries(PROBLEMS)) {
  test(`${name}: the loss and every gradient are PyTorch's`, async () => {
    compare(problem, storedStep(name), 1e-4);
    if (TORCH_PYTHON) compare(problem, await liveStep(problem), 1e-4);
  });
}

if (TORCH_PYTHON) {
  test("ResNet-20's loss and gradients are PyTorch's", async () => {
    const { floatGraph } = await loadFloatModel(RESNET_20);
    for (const hasBatchNorms of [true, false]) {
      const problem = problemOn(floatGraph, 16, hasBatchNorms);
      // Rounding puts a few of so many ReLUs on the other side of zero, in float32 PyTorch too.
      compare(problem, await liveStep(problem), 1e-2);
    }
  });
}

test.run();
