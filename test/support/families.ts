import type { Family } from './cases.js';
import { FILTER_FAMILIES } from './filter-cases.js';
import { GRAPH_FAMILIES } from './graph-cases.js';
import { PLAIN_FAMILIES } from './plain-cases.js';
import { PORT_FAMILIES } from './port-cases.js';

export const FAMILIES: readonly Family[] = [
  ...FILTER_FAMILIES,
  ...PLAIN_FAMILIES,
  ...PORT_FAMILIES,
  ...GRAPH_FAMILIES,
];
