import type { DataOptions } from './data.js';
import type { TextOptions } from './evaluate-text.js';
import type { Model } from './model.js';
import type { ToolchainOptions } from './options.js';
import type { MethodSettings } from './quantize/settings.js';
import type { Score } from './score.js';
import type { WorkerOptions } from './workers/open.js';

export interface QuantizeOptions
  extends MethodSettings,
    DataOptions,
    TextOptions,
    ToolchainOptions,
    WorkerOptions {
  /** The default is `auto`, or with `maxDrop` and no widths, `fixed-point-search`. */
  readonly method?: string;
  /** `tflite` gives a model that `saveModel` can write as a .tflite file. */
  readonly rescale?: 'dyadic' | 'pow2' | 'tflite';
  /** The points of accuracy or BLEU, or the percent of perplexity, that may be lost. Losing more throws an error of the kind `check`. */
  readonly maxDrop?: number;
  /** Chooses the samples. The default is 0. */
  readonly seed?: number;
  /** What a `flash` budget is measured for. The default is `portable`. */
  readonly target?: string;
}

export interface QuantizeResult extends Score {
  /** Its `quantization` says how it was made, and its `layerErrors` where the error comes from. */
  readonly model: Model;
  /** Whether the scored samples were kept from calibration and search. */
  readonly isHeldOut: boolean;
}
