import type { Goal } from '../../generated.js';
import type { ConvNode } from '../../ir/graph.js';
import { indices } from '../../numbers.js';
import { collapseFilter } from '../collapsed-filter.js';
import { groupAt, groupStarts } from '../groups.js';
import type { Fields, Template } from '../kernel.js';
import { activationFields, collapsedTemplate, LANES, liftOf, rescaleWords } from './output.js';
import { canFuse, type DepthPair, packGroup } from './weight-pairs.js';

/** 16 steps are 900 bytes, which the 1 KB flash cache of many Cortex-M4 chips still holds. */
const UNROLL = { speed: 16, size: 2, ram: 16 };
/** With this many outputs in a row, a short depth is worth code of its own. */
const BUSY_ROW = 256;

export interface Tiles {
  readonly template: Template;
  /** `eq_filters` of runtime-c/dsp/filters.h. */
  readonly filters: Fields;
}

/** Packs the filters for runtime-c/dsp/conv_tiles.h, a step for each of `pairs`. */
export function packTiles(
  node: ConvNode,
  pairs: readonly DepthPair[],
  goal: Goal,
): Tiles | undefined {
  const filter = collapseFilter(node);
  if (!filter) return undefined;
  const channels = filter.channels.length / node.groups;
  const starts = groupStarts(channels, LANES);
  const groups = indices(node.groups).flatMap((group) => {
    const own = filter.channels.slice(group * channels, (group + 1) * channels);
    return starts.map((start) => groupAt(own, start, LANES));
  });
  const fused = groups.every(canFuse);
  const lanes = Math.min(channels, LANES);
  const words = Int32Array.from(
    groups.flatMap((group, index) => [
      ...packGroup(group, pairs, fused),
      starts[index % starts.length],
      ...rescaleWords(filter, group.slice(0, lanes)),
    ]),
  );
  const isWhole =
    goal !== 'size' && pairs.length <= UNROLL[goal] && node.output.shape[2] * channels >= BUSY_ROW;
  return {
    template: {
      EQT_FUSED: Number(fused),
      ...collapsedTemplate(filter),
      EQT_LIFT: liftOf(filter),
      EQT_LANES: lanes,
      EQT_UNROLL: isWhole ? pairs.length : UNROLL[goal],
      EQT_WHOLE: Number(isWhole),
    },
    filters: {
      channels,
      steps: pairs.length,
      words,
      word_count: words.length / node.groups,
      activation: activationFields(node.output, filter),
    },
  };
}
