// A graph's weights at two times: from a base model, or from a short fine-tune of a copy.
import { EdgeqError } from '../../../../codegen/errors.js';
import { inertText } from '../../../../codegen/ir/print.js';
import { depthOf, type FloatFilterNode, type FloatGraph } from '../../../float/graph.js';
import { withoutSoftmax } from '../../../float/scores.js';
import type { DataBatch, DataSet } from '../../../formats/data/data-set.js';
import { answersOf } from '../../answers.js';
import type { Job } from '../../job.js';
import { sharersIn } from '../../spans.js';
import { fingerprintOf } from '../../training/checkpoint.js';
import { Course } from '../../training/course.js';
import { DriftingLayer, rowLengthsOf } from '../../training/drifting-layer.js';
import { isClassifier } from '../../training/losses.js';
import { TrainingState } from '../../training/state.js';
import { Trainer } from '../../training/trainer.js';
import { Tutor } from '../../training/tutor.js';

/** Against the usual length of training. */
const EFFORT = 0.0625;
const USUAL_BATCH = 16;
const USUAL_RATE = 1e-4;
const SAME_MODEL = 'Give the same network from before fine-tuning, or leave out --base.';

/** From each of the model's arrays of weights to what it was, or what it becomes. */
export type OtherWeights = ReadonlyMap<Float32Array, Float32Array>;

function describe(node: FloatFilterNode): string {
  return `a ${node.op} layer of ${node.bias.length} rows of ${depthOf(node)} weights`;
}

export function weightsOfBase(graph: FloatGraph, base: FloatGraph): OtherWeights {
  const [own, others] = [graph, base].map((it) => sharersIn(it).map(([node]) => node));
  if (own.length !== others.length)
    throw new EdgeqError(
      `the base model has ${others.length} layers with weights, and the model has ${own.length}`,
      SAME_MODEL,
    );
  const entries = own.map((node, index) => {
    const other = others[index];
    if (describe(node) === describe(other)) return [node.weights, other.weights] as const;
    const name = inertText(node.output.name || `${node.layer}`);
    throw new EdgeqError(
      `"${name}" is ${describe(node)}, but the base model has ${describe(other)} there`,
      SAME_MODEL,
    );
  });
  return new Map(entries);
}

/** Samples without labels get the float model's own best classes. */
function labelled({ data, graph, engine }: Job): DataSet {
  if (data.hasLabels) return data;
  function read(positions: readonly number[]): DataBatch {
    const { inputs } = data.read(positions);
    const [scores] = engine.run(withoutSoftmax(graph), inputs);
    return { inputs, labels: answersOf(scores, positions.length) };
  }
  return { ...data, hasLabels: true, read };
}

/** The paper's pseudo-fine-tuning. Batch norm stays folded, so that only learning moves a weight. */
export async function weightsAfterTuning(
  given: Job,
): Promise<{ weights: OtherWeights; course: Course }> {
  if (!isClassifier(given))
    throw new EdgeqError(
      'without --base, quantlrm fine-tunes a copy on classes, and this model has none that it knows of',
      'Give the model from before fine-tuning as --base, give labels, or choose --method awq.',
    );
  const settings = { ...given.settings, distill: false, weightDecay: 0 };
  const job = { ...given, data: labelled(given), settings };
  const [course, state] = [new Course(job, EFFORT, USUAL_BATCH), new TrainingState()];
  const tuned = sharersIn(job.graph).map((nodes, index) => ({
    nodes,
    layer: new DriftingLayer(state, `layer${index}`, nodes[0], rowLengthsOf(nodes[0])),
  }));
  const layers = new Map(
    tuned.flatMap(({ nodes, layer }) => nodes.map(({ output }) => [output.id, layer])),
  );
  const network = { graph: job.graph, layers, quantizers: new Map() };
  const subject = new Tutor(job, await job.openTape(), course, network);
  const fingerprint = fingerprintOf(job, 'quantlrm');
  const room = { job, subject, course, state, lesson: {}, learningRate: USUAL_RATE, fingerprint };
  await new Trainer(room).train();
  const weights = new Map(
    tuned.map(({ nodes, layer }) => [nodes[0].weights, layer.finish().weights]),
  );
  return { weights, course };
}
