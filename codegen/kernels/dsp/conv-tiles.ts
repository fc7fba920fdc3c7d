import type { Goal } from '../../generated.js';
import type { ConvNode } from '../../ir/graph.js';
import { indices } from '../../numbers.js';
import { collapseFilter } from '../collapsed-filter.js';
import { groupAt, groupStarts } from '../groups.js';
import type { Fields, Template } from '../kernel.js';
import type { Tiling } from '../packing/tiles.js';
import { activationFields, collapsedTemplate, LANES, liftOf, rescaleWords } from './output.js';
import { canFuse, type DepthPair, NOWHERE, packGroup } from './weight-pairs.js';

/** 16 steps are 900 bytes, which the 1 KB flash cache of many Cortex-M4 chips still holds. */
const UNROLL = { speed: 16, size: 2, ram: 16 };
/** With this many outputs in a row, a short depth is worth code of its own. */
const BUSY_ROW = 256;

export interface Tiles {
  readonly template: Template;
  /** `eq_filters` of runtime-c/dsp/filters.h. */
  readonly filters: Fields;
  readonly tiling: Tiling;
}

/** A word of a packed row makes two steps, one of its even bytes and one of its odd ones. */
function placesInWords(pairs: readonly DepthPair[]): number[] {
  return indices(Math.ceil(pairs.length / 2)).flatMap((word) => {
    const [even, odd = [NOWHERE, NOWHERE]] = pairs.slice(2 * word, 2 * word + 2);
    return [even[0], odd[0], even[1], odd[1]];
  });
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
  const tiles = groups.map((group, index) => ({
    head: packGroup(group, [], fused),
    rows: group.map(({ weights }) => weights),
    tail: [starts[index % starts.length], ...rescaleWords(filter, group.slice(0, lanes))],
  }));
  const words = Int32Array.from(
    groups.flatMap((group, index) => [...packGroup(group, pairs, fused), ...tiles[index].tail]),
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
    tiling: { tiles, places: placesInWords(pairs), weightWords: 2 * pairs.length },
  };
}
