// Lee et al., "RILQ: Rank-Insensitive LoRA-based Quantization Error Compensation" (2025), for
// convolutional, dense and recurrent networks.
import { EdgeqError } from '../../../../codegen/errors.js';
import { calibrationCount } from '../../batches.js';
import { refuseIdle } from '../../idle-settings.js';
import type { Job, Method, Outcome } from '../../job.js';
import type { Setting } from '../../settings.js';
import { fingerprintOf } from '../../training/checkpoint.js';
import { Course } from '../../training/course.js';
import { TRAINING_SETTINGS } from '../../training/fine-tune.js';
import { hasClassLabels } from '../../training/losses.js';
import { Trainer } from '../../training/trainer.js';
import { withWeightBits } from '../../widths.js';
import { CALIBRATED_SETTINGS, calibrationOf, WALK_SETTINGS } from '../calibrated.js';
import { adaptedPlan, hostsIn } from './graph-adapters.js';
import { loftqPlan } from './graph-loftq.js';
import { AdapterTutor } from './graph-tutor.js';

const NAME = 'rilq';
const USUAL_BITS = 2;
const USUAL_LABEL_SHARE = 0.5;
/** Against the usual length of training. */
const EFFORT = 0.0625;
const USUAL_BATCH = 16;
const USUAL_RATE = 1e-2;

const LOOP_SETTINGS: readonly Setting[] = [
  ...TRAINING_SETTINGS.filter((setting) => setting !== 'distill'),
  'steps',
];

function checkJob(job: Job): void {
  const { settings } = job;
  const { scope = 'model', labelShare = 0 } = settings;
  const when = `with --scope ${scope}`;
  if (scope !== 'model') refuseIdle(settings, ['labelShare'], when);
  // The command line names a checkpoint unasked.
  const ofTraining = LOOP_SETTINGS.filter((setting) => setting !== 'checkpoint');
  if (scope === 'weights') refuseIdle(settings, [...ofTraining, ...WALK_SETTINGS], when);
  if (labelShare > 0 && !hasClassLabels(job))
    throw new EdgeqError(
      '--label-share needs samples labelled with classes',
      'Give labels, or leave it out.',
    );
  if (hostsIn(job.graph, job).length === 0)
    throw new EdgeqError(
      'rilq has nothing to mend: no dense layer or plain convolution has fewer than 8 bits',
      'Give fewer --weight-bits, or leave out --method.',
    );
}

function labelShareOf(job: Job): number {
  const { scope = 'model', labelShare = USUAL_LABEL_SHARE } = job.settings;
  return scope === 'model' && hasClassLabels(job) ? labelShare : 0;
}

async function trainAdapters(job: Job): Promise<Outcome> {
  const course = new Course(job, EFFORT, USUAL_BATCH);
  const onTraining = { ...job, data: course.training };
  const base = await (await calibrationOf(onTraining)).round();
  const [hosts, labelShare] = [hostsIn(base.graph, job), labelShareOf(job)];
  const tools = { engine: job.engine, tape: await job.openTape() };
  const tutor = new AdapterTutor({ job, tools, course, base, hosts, labelShare });
  const trainer = new Trainer({
    ...{ job, subject: tutor, course, state: tutor.state, lesson: {} },
    learningRate: USUAL_RATE,
    fingerprint: fingerprintOf(job, NAME),
  });
  const bestEpoch = await trainer.train();
  return {
    plan: await adaptedPlan(onTraining, base, hosts, tutor.factors()),
    samplesUsed: course.training.count,
    findings: { steps: course.steps, bestEpoch, labelShare, ...course.augmentation },
  };
}

async function run(given: Job): Promise<Outcome> {
  const job = withWeightBits(given, USUAL_BITS);
  checkJob(job);
  if (job.settings.scope !== 'weights') return trainAdapters(job);
  const { start } = await calibrationOf(job);
  return { plan: await loftqPlan(job, start), samplesUsed: calibrationCount(job) };
}

export const GRAPH_RILQ: Method = {
  name: NAME,
  settings: [...CALIBRATED_SETTINGS, ...LOOP_SETTINGS, 'rank', 'scope', 'labelShare'],
  // The frozen codes keep their scales, which no shift would reach from the new tensors' formats.
  rescales: ['dyadic'],
  run,
};
