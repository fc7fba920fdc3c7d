import { readFileSync } from 'node:fs';
import { generate } from '../../codegen/generate.js';
import { packageFile } from '../../codegen/package-files.js';
import { importTflite } from '../../sdk/formats/tflite/import.js';
import { evaluate, sequenceEvaluator } from '../../sdk/reference/executor.js';
import { drawSamples, packSamples } from '../support/samples.js';

export const DIGITS = importTflite(
  readFileSync(packageFile('examples', 'digits', 'digits.tflite')),
);

/** A model's C for a target, with its reference executor, some samples and their right outputs. */
export function prepare(graph, target, options = {}) {
  const { instructionSet } = target;
  const defaults = { name: 'net', instructionSet, goal: 'speed', keepInputs: false };
  const samples = drawSamples(graph, 1).slice(0, 3);
  const results = samples.map(sequenceEvaluator(graph));
  const generated = generate(graph, { ...defaults, ...options });
  return {
    generated,
    evaluate: (inputs) => evaluate(generated.graph, inputs),
    sample: packSamples(samples.slice(0, 1)),
    samples: packSamples(samples),
    outputs: new Uint8Array(packSamples(results.map(({ outputs }) => outputs))),
  };
}
