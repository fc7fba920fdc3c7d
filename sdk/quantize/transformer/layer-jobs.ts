// A job for each of some projections, which may need their inputs on the calibration texts.
import { largest, sum } from '../../../codegen/numbers.js';
import { Progress } from '../../progress.js';
import { batchOf, splitIntoBatches, tokenCount } from '../../transformer/batch.js';
import { computeStep, dropSpent, resultOf } from '../../transformer/forward.js';
import { type ProjectStep, projectionsOf, type Step } from '../../transformer/network.js';
import type { Task } from '../../workers/task.js';
import type { TextJob } from './job.js';

/** The most values of one step's input that are held, and about as many of all that wait for workers. */
const MOST_HELD_VALUES = 2 ** 24;
const WAVE_VALUES = 2 ** 26;

export interface LayerJobs<Input, Output> {
  readonly title: string;
  readonly task: Task<Input, Output>;
  /** In the network's order. */
  readonly steps: readonly ProjectStep[];
  /** `inputs` gives the step's input in the float model, a batch at a time. */
  inputOf(step: ProjectStep, inputs: () => Float32Array[]): Input;
  /** The most tokens that any job needs. */
  readonly tokens?: number;
}

/** Takes some texts through the float network a step at a time, and gives each step's inputs. */
function walker(job: TextJob, mostTokens: number): (step: Step) => Float32Array[] {
  const { network } = job;
  const widest = largest(projectionsOf(network).map(({ inputs }) => inputs[0].width));
  let tokens = 0;
  const held = splitIntoBatches(network, job.calibration).filter((examples) => {
    const fits = tokens * widest < MOST_HELD_VALUES && tokens < mostTokens;
    tokens += tokenCount(examples);
    return fits;
  });
  const runs = held.map((it) => ({
    tape: job.tape,
    batch: batchOf(it),
    results: new Map<Step, Float32Array>(),
  }));
  let next = 0;
  return (wanted) => {
    for (; network.steps[next] !== wanted; next++) {
      const step = network.steps[next];
      for (const run of runs) {
        const inputs = step.inputs.map((input) => resultOf(run.results, input));
        run.results.set(step, computeStep(run, step, inputs));
        dropSpent(network, step, run.results);
      }
    }
    return runs.map(({ results }) => resultOf(results, wanted.inputs[0]));
  };
}

export async function runLayerJobs<Input, Output>(
  job: TextJob,
  { title, task, steps, inputOf, tokens = Infinity }: LayerJobs<Input, Output>,
): Promise<Map<Step, Output>> {
  const inputsOf = walker(job, tokens);
  const progress = new Progress(title, steps.length, job.onProgress);
  const outputs = new Map<Step, Output>();
  const wave: { step: ProjectStep; input: Input }[] = [];
  let held = 0;
  for (const step of steps) {
    const input = inputOf(step, () => {
      const batches = inputsOf(step);
      held += sum(batches.map(({ length }) => length));
      return batches;
    });
    wave.push({ step, input });
    if (held < WAVE_VALUES && step !== steps.at(-1)) continue;
    // The longest rows take longest, and go first so that the workers finish together.
    const waiting = wave.splice(0).sort((a, b) => b.step.inputs[0].width - a.step.inputs[0].width);
    const inputs = waiting.map((it) => it.input);
    const results = await job.workers.run(task, inputs, () => progress.advance());
    for (const [at, it] of waiting.entries()) outputs.set(it.step, results[at]);
    held = 0;
  }
  return new Map(steps.map((step) => [step, resultOf(outputs, step)]));
}
