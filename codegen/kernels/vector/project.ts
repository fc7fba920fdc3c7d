// The constants of runtime-c/vector/project.c.
import { GROUP_UNIT, groupCountOf, groupSizeOf } from '../../ir/code-matrix.js';
import type { CodeMatrix } from '../../ir/nodes/tokens.js';
import { roundUp } from '../../numbers.js';
import { defineKernelForAnyType } from '../kernel.js';
import { projectionOf } from '../tokens/fields.js';
import { GROUP, QUAD, stagingBytes } from './filter.js';

const STEP_BYTES = GROUP * QUAD;

function packPanels({ codes, bits }: CodeMatrix, depth: number): Int8Array {
  const panelBytes = (depth * GROUP * bits) / 8;
  const packed = new Int8Array(Math.ceil(codes.length / GROUP) * panelBytes);
  const half = 2 ** (bits - 1);
  codes.forEach((row, channel) => {
    const start = Math.floor(channel / GROUP) * panelBytes + (channel % GROUP) * QUAD;
    for (let index = 0; index < row.length && bits === 8; index++)
      packed[start + (index >> 2) * STEP_BYTES + (index & 3)] = row[index];
    for (let index = 0; index < depth && bits < 8; index++) {
      const bit = (index >> 2) * bits;
      const at = start + (bit >> 3) * STEP_BYTES + (index & 3);
      const shifted = ((index < row.length ? row[index] : 0) + half) << (bit & 7);
      packed[at] |= shifted;
      if (shifted > 255) packed[at + STEP_BYTES] |= shifted >> 8;
    }
  });
  return packed;
}

/** From [row][group] to [panel][group][channel]. */
function byPanel<T extends Uint8Array | Int16Array>(values: T, groups: number, panels: T): T {
  for (let index = 0; index < values.length; index++) {
    const [row, group] = [Math.floor(index / groups), index % groups];
    const lane = row % GROUP;
    panels[(row - lane) * groups + group * GROUP + lane] = values[index];
  }
  return panels;
}

function startsOf(matrix: CodeMatrix, channels: number): Int32Array {
  const [size, groups] = [groupSizeOf(matrix), groupCountOf(matrix)];
  const starts = new Int32Array(channels);
  matrix.codes.forEach((row, channel) => {
    for (let group = 0; group < groups; group++) {
      const end = Math.min((group + 1) * size, row.length);
      let total = 0;
      for (let index = group * size; index < end; index++) total += row[index];
      starts[channel] -= 128 * total * (matrix.groups?.steps[channel * groups + group] ?? 1);
    }
  });
  return starts;
}

export const project = defineKernelForAnyType('vector/project', 'project', (node) => {
  const { matrix } = node;
  const [groups, size] = [groupCountOf(matrix), roundUp(groupSizeOf(matrix), GROUP_UNIT)];
  const [rows, depth] = [node.output.shape[0], groups * size];
  const channels = roundUp(matrix.codes.length, GROUP);
  const { fields, template, tokenBytes } = projectionOf(node, depth, channels);
  const { steps, offsets } = matrix.groups ?? {};
  const panelBytes = stagingBytes(0) + (matrix.bits < 8 ? GROUP * depth : 0);
  return {
    source: 'vector/project.c',
    entry: 'eqt_vector_project',
    template,
    parameters: {
      ...{ projection: fields, groups, group_size: size, codes: packPanels(matrix, depth) },
      steps: steps ? byPanel(steps, groups, new Uint8Array(channels * groups)) : 0,
      offsets: offsets ? byPanel(offsets, groups, new Int16Array(channels * groups)) : 0,
      starts: startsOf(matrix, channels),
    },
    scratchBytes: tokenBytes + 4 * rows * (1 + groups) + panelBytes + stagingBytes(rows * depth),
  };
});
