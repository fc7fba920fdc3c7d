// A transformer's modules: how it is cut, and what each is trained towards.
import { sum } from '../../../../codegen/numbers.js';
import type { Value } from '../../../autograd/tape.js';
import { type Batch, batchOf } from '../../../transformer/batch.js';
import { record, resultOf } from '../../../transformer/forward.js';
import { type Network, projectionsOf, type Step, scoresOf } from '../../../transformer/network.js';
import { blockOutputs, cutAt, endsAfter, type Part } from '../../../transformer/parts.js';
import type { Tools } from '../../../workers/task.js';
import { copyArrays } from '../../training/state.js';
import type { TextJob } from '../../transformer/job.js';
import type { TextPlan } from '../../transformer/plan.js';
import type { TextCourse } from '../../transformer/training/course.js';
import { meanSquaredError } from '../../transformer/training/losses.js';
import type { Pupil } from '../../transformer/training/pupil.js';
import { type Syllabus, syllabusOf } from '../../transformer/training/syllabus.js';
import { cutEvenly, reconstruct } from './reconstruct.js';
import { type Apprentice, type RoundTask, roundTask } from './round.js';

/** Of what crosses between two modules, for the sequential order. */
const MOST_HELD_VALUES = 2 ** 26;

export interface TextModule<Options> extends Part {
  readonly syllabus: Syllabus;
  /** The steps whose results should be the float model's. */
  readonly watched: readonly Step[];
  readonly options: Options;
}

/** A way for modules to learn. `Options` are plain data. */
export interface Trade<Options, P extends Pupil = Pupil> {
  readonly task: RoundTask<TextModule<Options>, Batch>;
  pupilOf(syllabus: Syllabus, options: Options, tools: Tools): P;
}

function apprenticeOf(
  module: TextModule<unknown>,
  pupil: Pupil,
  { tape }: Tools,
): Apprentice<Batch> {
  const { given, steps, handed, watched } = module;
  const named = (values: readonly Float32Array[]): Map<Step, Float32Array> =>
    new Map(given.map((step, at) => [step, values[at]]));
  const copies = (results: ReadonlyMap<Step, Value>, some: readonly Step[]): Float32Array[] =>
    some.map((step) => resultOf(results, step).values.slice());
  return {
    state: pupil.state,
    pass({ sample: batch, exact, rounded }, isLearning) {
      const taught = record({ tape, batch }, steps, named(exact));
      const [wanted, exactHanded] = [copies(taught, watched), copies(taught, handed)];
      const treatment = pupil.treatment(isLearning);
      const results = record({ tape, batch, treatment }, steps, named(rounded));
      const terms = watched.map((step, at) =>
        meanSquaredError(resultOf(results, step), wanted[at]),
      );
      tape.backward(terms.map(({ at, gradient }) => [at, gradient]));
      return {
        loss: sum(terms.map(({ value }) => value)),
        handed: { sample: batch, exact: exactHanded, rounded: copies(results, handed) },
      };
    },
  };
}

export function tradeOf<Options, P extends Pupil>(
  name: string,
  pupilOf: Trade<Options, P>['pupilOf'],
): Trade<Options, P> {
  const task = roundTask<TextModule<Options>, Batch>(name, (module, tools) =>
    apprenticeOf(module, pupilOf(module.syllabus, module.options, tools), tools),
  );
  return { task, pupilOf };
}

/** The products of a forward pass. */
function costOf({ steps }: Part, batch: Batch): number {
  const products = steps.map((step) => {
    const rows = batch[step.side].tokens.length;
    if (step.op === 'project') return rows * step.weights.length;
    if (step.op !== 'attend') return 0;
    const { tokens, starts } = batch[step.inputs[1].side];
    return (2 * rows * step.width * tokens.length) / starts.length;
  });
  return sum(products);
}

/** Runs of whole blocks, or else a part for each matrix. */
export type Cut = { readonly modules: number } | 'matrix';

function partsOf(network: Network, cut: Cut, batch: Batch): Part[] {
  if (cut === 'matrix') return cutAt(network, endsAfter(network, projectionsOf(network)));
  const ends = endsAfter(network, blockOutputs(network));
  const costs = cutAt(network, ends).map((part) => costOf(part, batch));
  return cutAt(
    network,
    cutEvenly(costs, cut.modules).map((blocks) => ends[blocks - 1]),
  );
}

function watchedIn(network: Network, part: Part, cut: Cut): Step[] {
  if (cut === 'matrix') return part.steps.slice(-1);
  const tables = network.steps.filter(({ op }) => op === 'embed');
  const names = [...tables, ...blockOutputs(network), scoresOf(network)].map(({ name }) => name);
  return part.steps.filter(({ name }) => names.includes(name));
}

export interface Apprenticeship<Options, P extends Pupil> {
  readonly trade: Trade<Options, P>;
  readonly options: Options;
  readonly cut: Cut;
  readonly course: TextCourse;
  readonly rate: number;
}

/** Gives each module's pupil, trained. */
export async function trainModules<Options, P extends Pupil>(
  job: TextJob,
  start: TextPlan,
  { trade, options, cut, course, rate }: Apprenticeship<Options, P>,
): Promise<P[]> {
  const { network } = start;
  const batchAt = (step: number): Batch => batchOf(course.examplesAt(step));
  const first = batchAt(0);
  const modules = partsOf(network, cut, first).map((part) => ({
    ...{ ...part, options, syllabus: syllabusOf(start, part.steps) },
    watched: watchedIn(network, part, cut),
  }));
  const crossing = modules.map(({ handed }) =>
    sum(handed.map(({ side, width }) => 2 * width * first[side].tokens.length)),
  );
  const fitting = Math.ceil(MOST_HELD_VALUES / Math.max(...crossing));
  const trained = await reconstruct(job, {
    ...{ task: trade.task, modules, steps: course.steps, rate },
    costs: modules.map((module) => costOf(module, first)),
    pairAt: (step) => ({ sample: batchAt(step), exact: [], rounded: [] }),
    heldBatches: Math.min(course.stepsPerEpoch, fitting),
  });
  return modules.map(({ syllabus }, index) => {
    const pupil = trade.pupilOf(syllabus, options, job);
    copyArrays(trained[index], pupil.state.arrays);
    return pupil;
  });
}
