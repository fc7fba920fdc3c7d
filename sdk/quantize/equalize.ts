// Cross-layer equalisation: channels that share a scale are brought closer in size.
import { largest } from '../../codegen/numbers.js';
import { type FloatGraph, rowsOf } from '../float/graph.js';
import { applyGains, type ChannelLink, channelReader, findChannelLinks } from './channel-links.js';
import { type Statistics, sumsOf } from './observe/statistics.js';
import { peakOf } from './weights/grids.js';

/** A channel far below the largest may be dead, or only unseen, so its gain is limited. */
const WIDEST_SPREAD = 32;
const WEIGHT_ROUNDS = 4;

function raised(peaks: readonly number[]): number[] {
  const least = largest(peaks) / WIDEST_SPREAD || 1;
  return peaks.map((peak) => Math.max(peak, least));
}

/** For each channel, the largest weight that reads it. */
function readingPeaks({ producer, readers }: ChannelLink): number[] {
  const peaks = Array.from(producer.bias, () => 0);
  for (const reader of readers) {
    const channelOf = channelReader(reader, peaks.length);
    reader.weights.forEach((weight, index) => {
      peaks[channelOf(index)] = Math.max(peaks[channelOf(index)], Math.abs(weight));
    });
  }
  return raised(peaks);
}

/** For weights with one scale a layer: each channel's rows and columns end with the same peak. */
export function equalizeWeights(graph: FloatGraph): FloatGraph {
  let current = graph;
  for (let round = 0; round < WEIGHT_ROUNDS; round++) {
    current = applyGains(current, findChannelLinks(current), (link) => {
      const written = raised(rowsOf(link.producer).map(peakOf));
      return readingPeaks(link).map((read, channel) => Math.sqrt(read / written[channel]));
    });
  }
  return current;
}

/**
 * With a scale for each row, a layer's own weights do not mind a gain. It is the activations that
 * are balanced against the weights that read them, and a depthwise reader does not mind either.
 */
export function equalizeActivations(graph: FloatGraph, statistics: Statistics): FloatGraph {
  return applyGains(graph, findChannelLinks(graph), (link) => {
    const [{ lowest, highest }] = sumsOf(statistics, [link.producer.output]);
    const peaks = raised(Array.from(highest, (peak, channel) => Math.max(peak, -lowest[channel])));
    if (link.readers.every(({ op }) => op === 'depthwise'))
      return peaks.map((peak) => largest(peaks) / peak);
    return readingPeaks(link).map((read, channel) => Math.sqrt(read / peaks[channel]));
  });
}
