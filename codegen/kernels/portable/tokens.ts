import { depthOfMatrix } from '../../ir/code-matrix.js';
import { roundUp } from '../../numbers.js';
import { defineKernelForAnyType, type Kernel } from '../kernel.js';
import { defineAttend } from '../tokens/attend.js';
import {
  codeRowFields,
  matrixTemplate,
  narrowingFields,
  projectionOf,
  rowFields,
} from '../tokens/fields.js';

const cursor = defineKernelForAnyType('portable/cursor', 'cursor', ({ kind, inputs, counts }) => ({
  source: 'portable/cursor.c',
  entry: 'eqt_cursor',
  template: { EQT_KIND: ['count', 'next', 'held'].indexOf(kind), EQT_RESTARTS: inputs.length - 1 },
  parameters: { fewest: counts.lowest, most: counts.highest },
}));

const embed = defineKernelForAnyType('portable/embed', 'embed', (node) => ({
  source: 'portable/embed.c',
  entry: 'eqt_embed',
  template: { ...matrixTemplate(node.matrix), EQT_BY_TOKEN: node.inputs.length - 1 },
  parameters: {
    ...rowFields(node.output),
    entries: node.multipliers.length,
    matrix: codeRowFields(node.matrix),
    multipliers: node.multipliers,
  },
}));

const norm = defineKernelForAnyType('portable/norm', 'norm', (node) => {
  const { kind, shifts, epsilon, gains, bias } = node;
  return {
    source: 'portable/norm.c',
    entry: 'eqt_norm',
    template: { EQT_CENTRES: Number(kind !== 'rms'), EQT_DIVIDES: Number(kind !== 'centre') },
    parameters: {
      ...{ ...rowFields(node.output), shifts, gains, bias },
      ...{ epsilon_high: Math.floor(epsilon / 2 ** 30), epsilon_low: epsilon % 2 ** 30 },
    },
  };
});

const project = defineKernelForAnyType('portable/project', 'project', (node) => {
  const { fields, template, tokenBytes } = projectionOf(
    node,
    roundUp(depthOfMatrix(node.matrix), 4),
  );
  return {
    source: 'portable/project.c',
    entry: 'eqt_project',
    template,
    parameters: { projection: fields, matrix: codeRowFields(node.matrix) },
    scratchBytes: tokenBytes,
  };
});

const rotate = defineKernelForAnyType('portable/rotate', 'rotate', (node) => {
  const { frequencies, sines } = node;
  return {
    source: 'portable/rotate.c',
    entry: 'eq_rotate',
    parameters: { ...rowFields(node.output), pairs: frequencies.length, frequencies, sines },
  };
});

const store = defineKernelForAnyType('portable/store', 'store', (node) => ({
  source: 'portable/store.c',
  entry: 'eqt_store',
  template: {
    EQT_IN_PLACE: node.inputs.length - 2,
    EQT_TRANSPOSED: Number(node.isTransposed),
    EQT_PACKED: Number(node.isPacked),
  },
  parameters: {
    ...rowFields(node.inputs[1]),
    context: node.context,
    line_bytes: node.output.shape[1],
    narrowing: narrowingFields(node.narrowing),
  },
}));

const activate = defineKernelForAnyType('portable/activate', 'activate', (node) => ({
  source: 'portable/activate.c',
  entry: 'eqt_activate',
  template: {
    EQT_KIND: ['relu', 'gate', 'curve'].indexOf(node.kind),
    EQT_PAIRED: Number(node.shifts !== undefined),
  },
  parameters: {
    ...rowFields(node.output),
    gain: node.curve?.gain ?? 0,
    table: node.curve?.table ?? 0,
    shifts: node.shifts ?? 0,
  },
}));

const sum = defineKernelForAnyType('portable/sum', 'sum', ({ output, shifts }) => ({
  source: 'portable/sum.c',
  entry: 'eq_sum',
  parameters: { ...rowFields(output), first_shifts: shifts[0], second_shifts: shifts[1] },
}));

const coarsen = defineKernelForAnyType('portable/coarsen', 'coarsen', (node) => {
  const { narrowing, gains, bias } = node;
  return {
    source: 'portable/coarsen.c',
    entry: 'eq_coarsen',
    parameters: { ...rowFields(node.output), narrowing: narrowingFields(narrowing), gains, bias },
  };
});

export const TOKEN_KERNELS: readonly Kernel[] = [
  ...[cursor, embed, norm, project, rotate, store],
  ...[defineAttend('portable'), activate, sum, coarsen],
];
