import type { Family } from './cases.js';
import { FILTER_FAMILIES } from './filter-cases.js';
import { GRAPH_FAMILIES } from './graph-cases.js';
import { OPERATOR_FAMILIES } from './operators/index.js';
import { PLAIN_FAMILIES } from './plain-cases.js';
import { PORT_FAMILIES } from './port-cases.js';

/** The int8 layers that have tuned kernels, and networks of them. */
export const FAMILIES: readonly Family[] = [
  ...FILTER_FAMILIES,
  ...PLAIN_FAMILIES,
  ...PORT_FAMILIES,
  ...GRAPH_FAMILIES,
];

export const ALL_FAMILIES: readonly Family[] = [...FAMILIES, ...OPERATOR_FAMILIES];
