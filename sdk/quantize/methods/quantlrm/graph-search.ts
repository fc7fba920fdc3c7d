// The search for the scales of one layer's channels, with the rounding of activations inside it.

import { elementCount } from '../../../../codegen/ir/tensor.js';
import { sum } from '../../../../codegen/numbers.js';
import type { FloatEngine } from '../../../float/engine.js';
import { type FloatFilterNode, UNBOUNDED } from '../../../float/graph.js';
import type { Task } from '../../../workers/task.js';
import { channelReader } from '../../channel-links.js';
import { type ActivationFormat, formatSpanning, rangeOfValues } from '../../formats.js';
import { withFilter } from '../../simulate.js';
import { roundPlainly } from '../../weights/grids.js';
import { searchScales } from './scale-search.js';

/** A layer that reads the channels, and its input in the float model. */
export interface Reading {
  readonly node: FloatFilterNode;
  readonly bits: number;
  readonly input: Float32Array;
}

export interface LinkSearch {
  readonly readings: readonly Reading[];
  readonly activationBits: number;
  readonly scores: Float32Array;
}

function formatOf(
  engine: FloatEngine,
  values: Float32Array,
  channels: number,
  bits: number,
): ActivationFormat {
  const { lowest, highest } = engine.channelSums(values, channels);
  return formatSpanning(rangeOfValues([...lowest, ...highest]), bits);
}

function dividedBy(values: Float32Array, scales: Float32Array): Float32Array {
  const result = new Float32Array(values.length);
  for (let at = 0; at < values.length; ) {
    for (let channel = 0; channel < scales.length; channel++, at++)
      result[at] = values[at] / scales[channel];
  }
  return result;
}

/** Gives the squared error of the layer's output, for any scales. */
function errorsOf(
  engine: FloatEngine,
  reading: Reading,
  { scores, activationBits }: LinkSearch,
): (scales: Float32Array) => number {
  const node = { ...reading.node, range: UNBOUNDED };
  const count = reading.input.length / elementCount(node.inputs[0]);
  const expected = engine.runNode(node, [reading.input], count);
  const output = formatOf(engine, expected, node.bias.length, 8);
  const channelOf = channelReader(node, scores.length);
  return (scales) => {
    const values = dividedBy(reading.input, scales);
    const input = formatOf(engine, values, scales.length, activationBits);
    engine.snap(values, input);
    const weights = node.weights.map((weight, index) => weight * scales[channelOf(index)]);
    const site = { node: { ...node, weights }, bits: reading.bits, input, output };
    const filter = roundPlainly({ ...site, rescale: 'dyadic' });
    return engine.squaredDistance(
      expected,
      engine.runNode(withFilter(node, filter), [values], count),
    );
  };
}

export const SEARCH_LINK: Task<LinkSearch, { scales: Float32Array; exponent: number }> = {
  name: 'graph-scale-search',
  run(search, { engine }) {
    const errors = search.readings.map((reading) => errorsOf(engine, reading, search));
    return searchScales(search.scores, (scales) => sum(errors.map((errorOf) => errorOf(scales))));
  },
};
