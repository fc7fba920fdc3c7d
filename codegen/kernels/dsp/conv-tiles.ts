import type { Goal } from '../../generated.js';
import type { ConvNode } from '../../ir/graph.js';
import { collapseFilter } from '../collapsed-filter.js';
import { groupAt, groupStarts } from '../groups.js';
import type { Fields } from '../kernel.js';
import { activationFields, LANES, rescaleWords } from './output.js';
import { canFuse, type DepthPair, packGroup } from './weight-pairs.js';

/** 16 steps are 900 bytes, which the 1 KB flash cache of many Cortex-M4 chips still holds. */
const UNROLL = { speed: 16, size: 2, ram: 16 };

export interface Tiles {
  readonly template: Readonly<Record<string, number>>;
  /** `eq_filters` of runtime-c/dsp/filters.h. */
  readonly filters: Fields;
}

/** Packs the filters for runtime-c/dsp/conv_tiles.h, a step for each of `pairs`. */
export function packTiles(
  node: ConvNode,
  pairs: readonly DepthPair[],
  goal: Goal,
): Tiles | undefined {
  const filter = node.groups === 1 ? collapseFilter(node) : undefined;
  if (!filter) return undefined;
  const channels = filter.channels.length;
  const starts = groupStarts(channels, LANES);
  const groups = starts.map((start) => groupAt(filter.channels, start, LANES));
  const fused = groups.every(canFuse);
  const lanes = Math.min(channels, LANES);
  const words = Int32Array.from(
    groups.flatMap((group, index) => [
      ...packGroup(group, pairs, fused),
      starts[index],
      ...group.slice(0, lanes).flatMap(rescaleWords),
    ]),
  );
  return {
    template: {
      EQT_FUSED: Number(fused),
      EQT_SIGNED: Number(filter.signed),
      EQT_LANES: lanes,
      EQT_UNROLL: UNROLL[goal],
    },
    filters: {
      channels,
      steps: pairs.length,
      words,
      word_count: words.length,
      activation: activationFields(node.output, filter),
    },
  };
}
