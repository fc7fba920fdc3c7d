// `taq`, `taqo` and `taq-kl`, for transformers.
import { indices, sum } from '../../../../codegen/numbers.js';
import { Random } from '../../../../codegen/random.js';
import { Progress } from '../../../progress.js';
import {
  type Batch,
  batchOf,
  countWithin,
  type Example,
  splitIntoBatches,
} from '../../../transformer/batch.js';
import { infer, resultOf, type Treatment } from '../../../transformer/forward.js';
import { type Network, projectionsOf, type Step, scoresOf } from '../../../transformer/network.js';
import { blockOutputs } from '../../../transformer/parts.js';
import { bestToken, rowDivergence } from '../../../transformer/scores.js';
import type { Task } from '../../../workers/task.js';
import type { TextJob, TextMethod } from '../../transformer/job.js';
import { realWeights, roundTable, type WeightFormat } from '../../transformer/matrices.js';
import { observeSteps } from '../../transformer/observe.js';
import type { TextPlan } from '../../transformer/plan.js';
import { mixPlans, planBy } from '../../transformer/scheme.js';
import { crossEntropy, labelsOf } from '../../transformer/training/losses.js';
import { TextWidths } from '../../transformer/widths.js';
import { COMBINED, formatFor, PLAIN, schemeOf } from '../llmeasyquant/back-ends.js';
import { START_SETTINGS } from '../text-start.js';
import { type BlockModel, type Harm, taqMethods } from './allocate.js';
import { addNoise, noiseWidth, type Sampling, sampleRows, signalOf } from './signals.js';

/** The paper's counts. TAQO takes more of texts so short that these would be only a few tokens. */
const ORACLE = { texts: 16, tokens: 4096 };
const NOISY_TEXTS = 64;

interface Probe {
  readonly network: Network;
  readonly examples: readonly Example[];
}

export const SAMPLE_BLOCKS: Task<Probe & { seed: number }, Sampling[]> = {
  name: 'sample-text-blocks',
  run({ network, examples, seed }, { tape }) {
    const [outputs, random] = [blockOutputs(network), new Random(seed)];
    const samplings: Sampling[] = [];
    infer({ tape, batch: batchOf(examples) }, network, (step, values) => {
      if (outputs.includes(step)) samplings.push(sampleRows(values, step.width, random));
    });
    return samplings;
  },
};

/** With one block plainly rounded, or none. Only a classifier has an accuracy. */
export const SCORE_BLOCK: Task<
  Probe & { block?: number; format: WeightFormat },
  { accuracy?: number; loss: number }
> = {
  name: 'score-text-block',
  run({ network, examples, block, format }, { tape }) {
    const own = projectionsOf(network).filter((it) => block !== undefined && it.block === block);
    const rounded = new Map(
      own.map((it) => [it, realWeights(roundTable(it.weights, it.inputs[0].width, format))]),
    );
    const treatment: Treatment = {
      filter: (step) => ({
        weights: tape.constant(rounded.get(step) ?? step.weights),
        bias: tape.constant(step.bias),
      }),
    };
    const { side, width } = scoresOf(network);
    let [loss, right, count] = [0, 0, 0];
    for (const some of splitIntoBatches(network, examples)) {
      const labels = labelsOf({ network, tape }, some);
      const values = infer({ tape, batch: batchOf(some), treatment }, network);
      const isRight = (label: number | undefined, row: number): boolean =>
        label === bestToken(values.subarray(row * width, (row + 1) * width));
      loss += labels.length * crossEntropy({ values }, labels).value;
      right += labels.filter(isRight).length;
      count += labels.length;
    }
    return { accuracy: side === 'summary' ? right / count : undefined, loss: loss / count };
  },
};

/** The row that each text's answer comes from: a decoder's last, and an encoder's first. */
function answeringRows({ side, width }: Step, batch: Batch, values: Float32Array): Float32Array[] {
  const { starts, lengths } = batch[side];
  const rows = starts.map((start, text) => (side === 'target' ? start + lengths[text] - 1 : start));
  return rows.map((row) => values.slice(row * width, (row + 1) * width));
}

interface Answers {
  readonly scores: Float32Array[];
  /** For each block, the mean range of its answering rows. */
  readonly ranges: number[];
}

export const ANSWER_WITH_NOISE: Task<
  Probe & { noise?: { block: number; width: number; seed: number } },
  Answers
> = {
  name: 'answer-with-noise',
  run({ network, examples, noise }, { tape }) {
    const [outputs, random] = [blockOutputs(network), new Random(noise?.seed ?? 0)];
    const ranges = outputs.map(() => 0);
    const scores = splitIntoBatches(network, examples).flatMap((some) => {
      const batch = batchOf(some);
      const all = infer({ tape, batch }, network, (step, values) => {
        const block = outputs.indexOf(step);
        if (block < 0) return;
        for (const row of answeringRows(step, batch, values))
          ranges[block] += (Math.max(...row) - Math.min(...row)) / examples.length;
        if (block === noise?.block) addNoise(values, noise.width, random);
      });
      return answeringRows(scoresOf(network), batch, all);
    });
    return { scores, ranges };
  },
};

async function open(job: TextJob): Promise<BlockModel<TextPlan>> {
  const { network, calibration, workers, settings, seed } = job;
  const blocks = indices(blockOutputs(network).length);
  const observed = await observeSteps(job, network);
  const plans = new Map<number, TextPlan>();
  async function uniformPlan(weightBits: number): Promise<TextPlan> {
    const scheme = schemeOf(COMBINED, { ...job, settings: { ...settings, weightBits } });
    const plan = plans.get(weightBits) ?? (await planBy(job, network, observed, scheme));
    plans.set(weightBits, plan);
    return plan;
  }
  function runAll<Input, Output>(task: Task<Input, Output>, inputs: Input[]): Promise<Output[]> {
    const progress = new Progress('Scoring blocks', inputs.length, job.onProgress);
    return workers.run(task, inputs, () => progress.advance());
  }

  return {
    count: blocks.length,
    samplesUsed: calibration.length,

    async signals() {
      const shards = splitIntoBatches(network, calibration);
      const inputs = shards.map((examples, shard) => ({ network, examples, seed: seed + shard }));
      const sampled = await runAll(SAMPLE_BLOCKS, inputs);
      const shardsOf = (block: number): Sampling[] => sampled.map((shard) => shard[block]);
      return blocks.map((block) => signalOf(job.engine, shardsOf(block)));
    },

    async harms(bits) {
      const count = Math.max(ORACLE.texts, countWithin(calibration, ORACLE.tokens));
      const format = formatFor(PLAIN, new TextWidths(network, settings), bits);
      const probe = { network, examples: calibration.slice(0, count), format };
      const inputs = [undefined, ...blocks].map((block) => ({ ...probe, block }));
      const [exact, ...harmed] = await runAll(SCORE_BLOCK, inputs);
      return harmed.map(({ accuracy = 0, loss }): Harm => {
        const drop = exact.accuracy === undefined ? loss - exact.loss : exact.accuracy - accuracy;
        return { drop: Math.max(drop, 0), loss };
      });
    },

    async divergences(bits) {
      const probe = { network, examples: calibration.slice(0, NOISY_TEXTS) };
      const [clean] = await runAll(ANSWER_WITH_NOISE, [probe]);
      const noisy = await runAll(
        ANSWER_WITH_NOISE,
        blocks.map((block) => ({
          ...probe,
          noise: { block, width: noiseWidth(clean.ranges[block], bits), seed: seed + block },
        })),
      );
      const divergenceOf = (row: Float32Array, text: number): number =>
        rowDivergence(row, clean.scores[text], row.length).value;
      return noisy.map(({ scores }) => sum(scores.map(divergenceOf)) / scores.length);
    },

    async planWith(wide, bits) {
      const [narrow, whole] = [await uniformPlan(bits), await uniformPlan(8)];
      return mixPlans(narrow, ({ block = -1 }) => (wide.includes(block) ? whole : narrow));
    },

    meanBits({ projections }) {
      const inBlocks = projectionsOf(network).filter(({ block }) => block !== undefined);
      const bits = inBlocks.map((it) => it.weights.length * resultOf(projections, it).matrix.bits);
      return sum(bits) / sum(inBlocks.map(({ weights }) => weights.length));
    },
  };
}

export const TEXT_TAQS: readonly TextMethod[] = taqMethods(START_SETTINGS, ['dyadic'], open);
