import * as v from 'valibot';
import type { Preprocessing } from '../data/data-set.js';
import { TASKS, type TextInfo } from '../text/text-info.js';
import {
  type Codec,
  list,
  NATURAL,
  oneOf,
  optional,
  POSITIVE,
  plain,
  REAL,
  record,
  TEXT,
} from './codec.js';

/** How a model was quantized. */
export interface QuantizationInfo {
  readonly method: string;
  readonly rescale: string;
  readonly settings: Readonly<Record<string, string | number | boolean>>;
}

/** A row of the table that shows where a model's error comes from. */
export interface LayerError {
  /** The operator's position in the float model's file. */
  readonly layer: number;
  readonly name: string;
  readonly operator: string;
  /** The mean over its rows, for a layer that has weights. */
  readonly weightBits?: number;
  /** Of its output. */
  readonly activationBits: number;
  /** The scores' relative error when the layers up to this one are quantized, and the rest are float. */
  readonly error: number;
  /** Its part, from 0 to 1, of the squared error that all the layers add. */
  readonly share: number;
}

/** What is known of a model besides its graph. An .eq file keeps all of it. */
export interface About {
  /** How stored samples become the real values that the model takes. */
  readonly preprocessing?: Preprocessing;
  readonly classNames?: readonly string[];
  readonly quantization?: QuantizationInfo;
  readonly layerErrors?: readonly LayerError[];
  /** @internal For a transformer. */
  readonly text?: TextInfo;
}

const DIVISOR = plain(v.pipe(REAL.schema, v.notValue(0)));

const SETTINGS: Codec<QuantizationInfo['settings']> = {
  schema: v.record(v.string(), v.union([TEXT.schema, REAL.schema, v.boolean()])),
  write: (settings) =>
    Object.fromEntries(Object.entries(settings).sort(([a], [b]) => (a < b ? -1 : 1))),
};

const LAYER_ERROR = record<LayerError>(
  {
    layer: NATURAL,
    name: TEXT,
    operator: TEXT,
    weightBits: optional(REAL),
    activationBits: NATURAL,
    error: REAL,
    share: REAL,
  },
  'ignored',
);

const TEXT_INFO = record<TextInfo>(
  {
    task: oneOf(...TASKS),
    context: POSITIVE,
    tokenizer: TEXT,
    startToken: optional(NATURAL),
    endTokens: list(NATURAL),
    prefix: optional(TEXT),
    prefixes: optional(list(record({ languages: TEXT, prefix: TEXT }))),
  },
  'ignored',
);

/** @internal A later edgeq may add entries without a new format version, so unknown ones are passed over. */
export const ABOUT = record<About>(
  {
    preprocessing: optional(record<Preprocessing>({ mean: list(REAL, 1), std: list(DIVISOR, 1) })),
    classNames: optional(list(TEXT)),
    quantization: optional(
      record<QuantizationInfo>({ method: TEXT, rescale: TEXT, settings: SETTINGS }, 'ignored'),
    ),
    layerErrors: optional(list(LAYER_ERROR)),
    text: optional(TEXT_INFO),
  },
  'ignored',
);
