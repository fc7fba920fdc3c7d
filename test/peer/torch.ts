// PyTorch's losses and gradients for the small networks. It is too large to install for every run, so
// they are stored. To write them again: EDGEQ_TORCH_PYTHON=python node --import tsx test/peer/torch.ts
import { readFileSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { fromBytes } from '../../codegen/ir/tensor.js';
import { packageFile } from '../../codegen/package-files.js';
import { withScratch } from '../../targets/scratch.js';
import { NETWORKS } from '../support/classifiers.js';
import { type Problem, problemOn, writeProblem } from '../support/training-step.js';
import { runPython } from './python.js';

export const TORCH_PYTHON = process.env.EDGEQ_TORCH_PYTHON;
const STORED = packageFile('test', 'peer', 'torch-steps.json');

export interface TorchStep {
  readonly loss: number;
  /** In base 64. */
  readonly gradients: Record<string, string>;
}

export const PROBLEMS: Record<string, Problem> = {
  'residual, with batch norms': problemOn(NETWORKS.residual, 6, true),
  'mobile, with batch norms': problemOn(NETWORKS.mobile, 5, true),
  'mobile, with biases': problemOn(NETWORKS.mobile, 3, false),
  attention: problemOn(NETWORKS.attention, 4, false),
};

export function decode(text: string): Float32Array {
  return fromBytes('float32', Buffer.from(text, 'base64')) as Float32Array;
}

export function storedStep(name: string): TorchStep {
  return JSON.parse(readFileSync(STORED, 'utf8'))[name];
}

export function liveStep(problem: Problem): Promise<TorchStep> {
  return withScratch(async (folder) => {
    const results = `${folder}/results.json`;
    runPython('torch_step.py', [writeProblem(problem, folder), results], TORCH_PYTHON);
    return JSON.parse(readFileSync(results, 'utf8'));
  });
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const steps: Record<string, TorchStep> = {};
  for (const [name, problem] of Object.entries(PROBLEMS)) steps[name] = await liveStep(problem);
  writeFileSync(STORED, `${JSON.stringify(steps, undefined, 2)}\n`);
}
