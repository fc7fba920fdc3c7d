import * as assert from 'uvu/assert';
import type { Graph } from '../../codegen/ir/graph.js';
import type { TensorData } from '../../codegen/ir/tensor.js';
import { importTflite } from '../../sdk/formats/tflite/import.js';
import { describeDifference } from '../support/differences.js';
import { splitSamples, toCodes, toDeclared } from '../support/edges.js';
import { readGolden, readModel, type SharedModel } from '../support/shared-models.js';

/** Takes and gives codes, sample by sample. */
type Run = (graph: Graph, samples: TensorData[][]) => Promise<(readonly TensorData[])[]>;

/** The executor and the emulators run only the first sample of these, unless GOLDEN_ALL is set. */
const LARGE_MODELS = /mobilenet|palm_detection|mcunet|emza_ssd/;

/** Throws unless `run` turns the model's golden inputs into its golden outputs. */
export async function checkGolden(
  entry: SharedModel,
  pace: 'quickly' | 'slowly',
  run: Run,
): Promise<void> {
  const graph = importTflite(readModel(entry));
  const inputs = splitSamples(graph.inputs, readGolden(entry, 'in'), 'declared');
  const expected = splitSamples(graph.outputs, readGolden(entry, 'out'), 'declared');
  const isShortened =
    pace === 'slowly' && LARGE_MODELS.test(entry.model) && !process.env.GOLDEN_ALL;
  const count = isShortened ? 1 : entry.samples;
  const results = await run(
    graph,
    inputs.slice(0, count).map((sample) => toCodes(graph.inputs, sample)),
  );
  assert.equal([results.length, expected.length], [count, entry.samples]);
  results.forEach((codes, sample) => {
    toDeclared(graph.outputs, codes).forEach((actual, port) => {
      const { shape } = graph.outputs[port].tensor;
      const difference = describeDifference(actual, expected[sample][port], shape);
      assert.not(difference, `sample ${sample}, output ${port}: ${difference}`);
    });
  });
}
