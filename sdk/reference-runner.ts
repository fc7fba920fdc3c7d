import { setImmediate } from 'node:timers/promises';
import type { Runner, Sequence } from '../targets/runner.js';
import { bytesPerSample, deinterleave, interleave } from './batch.js';
import type { Model } from './model.js';
import { sequenceEvaluator } from './reference/executor.js';

/** The reference executor, behind the interface that compiled targets have. */
export function referenceRunner(model: Model): Runner {
  const inputBytes = bytesPerSample(model.inputs);
  const outputBytes = bytesPerSample(model.outputs);

  function startSequence(): Sequence {
    const evaluate = sequenceEvaluator(model.graph);
    return async (samples) => {
      const count = samples.length / inputBytes;
      const results = new Uint8Array(count * outputBytes);
      for (let index = 0; index < count; index++) {
        const sample = samples.subarray(index * inputBytes, (index + 1) * inputBytes);
        const { outputs } = evaluate(deinterleave(sample, model.inputs));
        results.set(interleave(outputs, model.outputs), index * outputBytes);
        // Lets timers and Ctrl-C through during a long batch.
        await setImmediate();
      }
      return results;
    };
  }

  return { run: (samples) => startSequence()(samples), startSequence, close(): void {} };
}
