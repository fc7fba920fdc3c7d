import type { Range, Tensor } from '../../../../codegen/ir/tensor.js';
import { indices, largest } from '../../../../codegen/numbers.js';
import { type FloatGraph, type FloatNode, UNBOUNDED } from '../../../float/graph.js';
import { applyGains, findChannelLinks } from '../../channel-links.js';
import { chooseFormats } from '../../choose-formats.js';
import { formatSpanning, rangeOfValues } from '../../formats.js';
import { type FormatGroup, findGroups } from '../../groups.js';
import type { Job } from '../../job.js';
import { exposeClamps, firstFreeId } from '../../observe/before-clamps.js';
import { inputFormat } from '../../observe/inputs.js';
import {
  type Moments,
  momentsOf,
  observe,
  observedRange,
  sumsOf,
} from '../../observe/statistics.js';
import type { Simulation } from '../../simulate.js';
import { Widths } from '../../widths.js';
import { allocateBits, type Distribution, optimalClip } from './formulas.js';

/** A channel far below the largest may be dead, or only unseen. */
const WIDEST_SPREAD = 32;

/** A channel's levels run from 0 to `top` × `step`. */
interface ChannelGrid {
  readonly step: number;
  readonly top: number;
}

type Clipper = (moments: Moments, seen: Range, bits: number) => Range;

function clipperFor(distribution: Distribution): Clipper {
  const clips = indices(10).map((bits) => optimalClip(distribution, bits));
  return ({ mean, deviation, standardDeviation }, seen, bits) => {
    const spread = distribution === 'laplace' ? deviation : standardDeviation;
    if (seen.lowest >= 0) {
      // After a ReLU the step is half as large, as with one bit more.
      const clip = Math.max(mean, 0) + clips[bits + 1] * spread;
      return { lowest: 0, highest: Math.min(clip, seen.highest) };
    }
    return {
      lowest: Math.max(mean - clips[bits] * spread, seen.lowest),
      highest: Math.min(mean + clips[bits] * spread, seen.highest),
    };
  };
}

/** A layer has one clamp, so channels of fewer bits than the widest take a node for theirs. */
function withChannelLimits(
  graph: FloatGraph,
  limits: ReadonlyMap<number, Float32Array>,
): FloatGraph {
  let id = firstFreeId(graph);
  const nodes = graph.nodes.flatMap((node): FloatNode[] => {
    const { layer, output } = node;
    const constant = limits.get(output.id);
    if (!constant) return [node];
    const unlimited = { ...output, id: id++ };
    const inputs = [unlimited, { ...output, id: id++, shape: [constant.length], constant }];
    return [
      { ...node, output: unlimited },
      { op: 'binary', kind: 'minimum', layer, inputs, output, range: UNBOUNDED },
    ];
  });
  return { ...graph, nodes };
}

/**
 * A scale for each channel cannot be taken out of the next layer's sum. So where only layers with
 * weights read a ReLU, their weights take the channels' scales in. Elsewhere a tensor has one clip.
 */
export async function clipActivations(job: Job): Promise<Simulation> {
  const { graph, settings } = job;
  const { clipping = true, bitAllocation = true } = settings;
  const clippedRange = clipperFor(settings.distribution ?? 'laplace');
  const widths = new Widths(graph, settings);
  const groups = findGroups(graph);
  const narrow = groups.filter((group) => widths.activationBits(group) < 8);
  const groupOf = ({ id }: Tensor): FormatGroup | undefined =>
    narrow.find(({ sources }) => sources.length === 1 && sources[0].id === id);
  const links = findChannelLinks(graph).filter(
    ({ producer }) => producer.range.lowest === 0 && groupOf(producer.output),
  );

  const exposed = exposeClamps(graph);
  const byChannel = new Set(links.map(({ producer }) => exposed.before(producer.output).id));
  const first = await observe(job, exposed.graph);
  const centresOf = (tensor: Tensor): Float64Array => {
    const sums = sumsOf(first, [tensor]);
    const { mean } = momentsOf(sums);
    return sums[0].sums.map((total) => (byChannel.has(tensor.id) ? total / sums[0].count : mean));
  };
  const statistics = narrow.length > 0 ? await observe(job, exposed.graph, centresOf) : first;

  function channelGrids(output: Tensor, bits: number): ChannelGrid[] {
    const before = sumsOf(statistics, [exposed.before(output)]);
    const peaks = [...sumsOf(statistics, [output])[0].highest];
    const least = largest(peaks) / WIDEST_SPREAD || 1;
    const clipOf = (channel: number, width: number): number => {
      const seen = { lowest: 0, highest: peaks[channel] };
      const { highest } = clipping ? clippedRange(momentsOf(before, channel), seen, width) : seen;
      return Math.max(highest, least);
    };
    const clips = peaks.map((_, channel) => clipOf(channel, bits));
    const allocated = bitAllocation ? allocateBits(clips, bits) : clips.map(() => bits);
    return allocated.map((width, channel) => {
      const top = 2 ** width - 1;
      return { step: clipOf(channel, width) / top, top };
    });
  }

  const limits = new Map<number, Float32Array>();
  const spans = new Map<number, ChannelGrid>();
  const scaled = applyGains(graph, links, ({ producer: { output } }) => {
    const group = groupOf(output);
    const grids = channelGrids(output, group ? widths.activationBits(group) : 8);
    const step = Math.fround(largest(grids.map((grid) => grid.step)));
    const tops = grids.map(({ top }) => top);
    const { lowest, highest: top } = rangeOfValues(tops);
    spans.set(output.id, { step, top });
    if (lowest < top)
      limits.set(
        output.id,
        Float32Array.from(tops, (it) => it * step),
      );
    return grids.map((grid) => step / grid.step);
  });

  const activations = chooseFormats(groups, job.rescale, (group, unit) => {
    const span = spans.get(group.sources[0].id);
    if (span) {
      const range = { lowest: 0, highest: span.step * span.top };
      return formatSpanning(range, Math.log2(span.top + 1));
    }
    const [bits, seen] = [widths.activationBits(group), observedRange(statistics, group)];
    if (group.isInput) return inputFormat(job, group, seen, bits, unit);
    if (!clipping || bits >= 8) return formatSpanning(seen, bits, unit);
    const moments = momentsOf(sumsOf(statistics, group.sources.map(exposed.before)));
    return formatSpanning(clippedRange(moments, seen, bits), bits, unit);
  });

  const limited = withChannelLimits(scaled, limits);
  for (const { inputs, output } of limited.nodes) {
    const format = limits.has(output.id) ? activations.get(output.id) : undefined;
    if (format) activations.set(inputs[0].id, format);
  }
  return { graph: limited, activations };
}
