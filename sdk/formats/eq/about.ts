import * as v from 'valibot';
import type { Preprocessing } from '../data/data-set.js';
import { type Codec, list, optional, plain, REAL, record, TEXT } from './codec.js';

/** How a model was quantized. */
export interface QuantizationInfo {
  readonly method: string;
  readonly rescale: string;
  readonly settings: Readonly<Record<string, string | number | boolean>>;
}

/** What is known of a model besides its graph. An .eq file keeps all of it. */
export interface About {
  /** How stored samples become the real values that the model takes. */
  readonly preprocessing?: Preprocessing;
  readonly classNames?: readonly string[];
  readonly quantization?: QuantizationInfo;
}

const DIVISOR = plain(v.pipe(REAL.schema, v.notValue(0)));

const SETTINGS: Codec<QuantizationInfo['settings']> = {
  schema: v.record(v.string(), v.union([TEXT.schema, REAL.schema, v.boolean()])),
  write: (settings) =>
    Object.fromEntries(Object.entries(settings).sort(([a], [b]) => (a < b ? -1 : 1))),
};

/** A later edgeq may add entries without a new format version, so unknown ones are passed over. */
export const ABOUT = record<About>(
  {
    preprocessing: optional(record<Preprocessing>({ mean: list(REAL, 1), std: list(DIVISOR, 1) })),
    classNames: optional(list(TEXT)),
    quantization: optional(
      record<QuantizationInfo>({ method: TEXT, rescale: TEXT, settings: SETTINGS }, 'ignored'),
    ),
  },
  'ignored',
);
