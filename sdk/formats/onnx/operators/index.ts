import type { Importer } from '../layer.js';
import { CONSTANT_IMPORTERS } from './constants.js';
import { PART_IMPORTERS } from './parts.js';
import { VIEW_IMPORTERS } from './views.js';

/** The operators that are the same for codes and for floats. */
export const COMMON_IMPORTERS: Readonly<Record<string, Importer>> = {
  ...CONSTANT_IMPORTERS,
  ...PART_IMPORTERS,
  ...VIEW_IMPORTERS,
};
