// QuantLRM's test of its scores: the top channels of each matrix stay in float, and the rest get 3 bits.
// No kernel mixes widths within a row, so it is simulated in float.
import { indices } from '../../codegen/numbers.js';
import { Random } from '../../codegen/random.js';
import { readTrial } from '../../sdk/evaluate-text.js';
import { loadTransformer } from '../../sdk/index.js';
import { channelScores, rangeOfUpdates } from '../../sdk/quantize/methods/quantlrm/updates.js';
import { ranked } from '../../sdk/quantize/methods/taq/allocate.js';
import { realWeights, roundTable } from '../../sdk/quantize/transformer/matrices.js';
import { batchOf } from '../../sdk/transformer/batch.js';
import { infer } from '../../sdk/transformer/forward.js';
import { projectionsOf, rewriteSteps } from '../../sdk/transformer/network.js';
import { rowDivergence } from '../../sdk/transformer/scores.js';
import { loadBaseWeights } from '../../sdk/transformer-model.js';
import { openTools } from '../../sdk/workers/tools.js';
import { printHeading, printRow } from './measure-method.js';
import { BASE_MODEL, TASKS } from './text-tables.js';

const PROTECTED_SHARE = 0.05;
const FORMAT = { bits: 3, groupSize: 128, hasZeroPoints: true };

export async function printProtection() {
  const { source, train, test } = TASKS.DistilBERT;
  const [float, { tape, engine }] = [await loadTransformer(source), await openTools({})];
  const [{ network }, base] = [float, await loadBaseWeights(BASE_MODEL, float)];
  const batchFrom = (data, samples) => batchOf(readTrial(float, { data, samples }).examples);
  const energies = new Map();
  infer({ tape, batch: batchFrom(train, 64) }, network, (step, values) =>
    energies.set(step, engine.channelSums(values, step.width).squares),
  );
  const steps = projectionsOf(network).filter(({ block }) => block !== undefined);
  const depthOf = (step) => step.inputs[0].width;
  const updateOf = (step) => {
    const depth = depthOf(step);
    return { before: base.get(step.name), after: step.weights, channelOf: (at) => at % depth };
  };
  const [range, random] = [rangeOfUpdates(steps.map(updateOf)), new Random(0)];
  const byUpdates = (countsZeros) => (step) =>
    channelScores([updateOf(step)], depthOf(step), range, countsZeros);
  const SCORERS = {
    None: () => [],
    Random: (step) => random.shuffled(indices(depthOf(step))),
    Activations: (step) => energies.get(step.inputs[0]),
    'Updates, without the zero count': byUpdates(false),
    Updates: byUpdates(true),
  };

  function protectedWeights(step, scores) {
    const depth = depthOf(step);
    const kept = new Set(ranked([...scores]).slice(0, Math.round(PROTECTED_SHARE * depth)));
    const rounded = realWeights(roundTable(step.weights, depth, FORMAT));
    for (const channel of kept)
      for (let at = channel; at < rounded.length; at += depth) rounded[at] = step.weights[at];
    return rounded;
  }

  const run = { tape, batch: batchFrom(test.data, 200) };
  const exact = infer(run, network);
  printHeading('Protection', ['Protected by', 'Divergence from float']);
  for (const [name, scoresOf] of Object.entries(SCORERS)) {
    const mixed = rewriteSteps(network, (step, own) => [
      steps.includes(own) ? { ...step, weights: protectedWeights(own, scoresOf(own)) } : step,
    ]);
    const { value } = rowDivergence(infer(run, mixed), exact, float.classNames.length);
    printRow([name, value.toPrecision(2)]);
  }
}
