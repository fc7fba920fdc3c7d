// Zhang et al., "QuantLRM: Quantization of Large Reasoning Models via Fine-Tuning Signals" (2026).
// A score for each input channel, from how far fine-tuning moved its weights.
import { EdgeqError } from '../../../../codegen/errors.js';

const [LEAST_SCORE, MOST_SCORE] = [1, 10];
const HALF_WORD = 2 ** 16;

/** One layer's weights at both times. */
export interface Update {
  readonly before: Float32Array;
  readonly after: Float32Array;
  /** Rounds both to bfloat16 first, which makes the smallest updates zero. */
  readonly isCoarse?: boolean;
}

/** Of the updates that are not zero, in all layers together. */
export interface UpdateRange {
  readonly least: number;
  readonly middle: number;
  readonly most: number;
  readonly zeroShare: number;
}

function toBfloat16(values: Float32Array): Float32Array {
  const words = new Uint32Array(values.slice().buffer);
  for (let at = 0; at < words.length; at++)
    words[at] = (words[at] + 0x7fff + ((words[at] >>> 16) & 1)) & 0xffff0000;
  return new Float32Array(words.buffer);
}

function sizesOf({ before, after, isCoarse }: Update): Float32Array {
  const [first, second] = isCoarse ? [before, after].map(toBfloat16) : [before, after];
  const sizes = new Float32Array(first.length);
  for (let at = 0; at < sizes.length; at++) sizes[at] = Math.abs(second[at] - first[at]);
  return sizes;
}

/** The bin that holds the entry of this rank, and that entry's rank within it. */
function findRank(bins: Float64Array, rank: number): [bin: number, rank: number] {
  let [bin, left] = [0, rank];
  for (; left >= bins[bin]; bin++) left -= bins[bin];
  return [bin, left];
}

/** Positive floats sort as their bits do, so two counts of half a word each find one without a sort. */
function positiveOfRank(updates: readonly Update[], rank: number): number {
  function countHalves(upper?: number): Float64Array {
    const bins = new Float64Array(HALF_WORD);
    for (const update of updates) {
      const words = new Uint32Array(sizesOf(update).buffer);
      for (let at = 0; at < words.length; at++) {
        if (words[at] === 0) continue;
        if (upper === undefined) bins[words[at] >>> 16]++;
        else if (words[at] >>> 16 === upper) bins[words[at] & 0xffff]++;
      }
    }
    return bins;
  }
  const [upper, within] = findRank(countHalves(), rank);
  const [lower] = findRank(countHalves(upper), within);
  return new Float32Array(Uint32Array.of(upper * HALF_WORD + lower).buffer)[0];
}

export function rangeOfUpdates(updates: readonly Update[]): UpdateRange {
  let [least, most, positives, all] = [Infinity, 0, 0, 0];
  for (const update of updates) {
    const sizes = sizesOf(update);
    all += sizes.length;
    for (let at = 0; at < sizes.length; at++) {
      if (sizes[at] === 0) continue;
      positives++;
      least = Math.min(least, sizes[at]);
      most = Math.max(most, sizes[at]);
    }
  }
  if (positives === 0)
    throw new EdgeqError(
      'the base model has the same weights as the model',
      'Give the model from before fine-tuning as --base, or leave --base out.',
    );
  const middle = positiveOfRank(updates, Math.floor((positives - 1) / 2));
  return { least, middle, most, zeroShare: 1 - positives / all };
}

/** Both ends score high, and the middle and zero score least. */
export function scoreOfUpdate(size: number, { least, middle, most }: UpdateRange): number {
  const reach = size > middle ? most - middle : middle - least;
  if (size === 0 || reach === 0) return LEAST_SCORE;
  return LEAST_SCORE + (MOST_SCORE - LEAST_SCORE) * ((size - middle) / reach) ** 2;
}

/** A layer that reads the channels. `channelOf` takes a weight's index. */
export interface Reader extends Update {
  channelOf(index: number): number;
}

/** Layers that share an input are stacked. Without `countsZeros` it is the paper's equation 4. */
export function channelScores(
  readers: readonly Reader[],
  channels: number,
  range: UpdateRange,
  countsZeros = true,
): Float32Array {
  const [totals, counts, zeros] = [0, 1, 2].map(() => new Float64Array(channels));
  const fit = !countsZeros && range.zeroShare > 0 ? { ...range, least: 0 } : range;
  for (const reader of readers) {
    const sizes = sizesOf(reader);
    for (let at = 0; at < sizes.length; at++) {
      const channel = reader.channelOf(at);
      const isZero = sizes[at] === 0;
      totals[channel] += isZero && !countsZeros ? MOST_SCORE : scoreOfUpdate(sizes[at], fit);
      counts[channel]++;
      if (isZero && countsZeros) zeros[channel]++;
    }
  }
  return Float32Array.from(totals, (total, at) => (total / counts[at]) * (zeros[at] + 1));
}
