// What a user can ask of a method.
export const RESCALES = ['dyadic', 'pow2', 'tflite'] as const;
export const DISTRIBUTIONS = ['laplace', 'gaussian'] as const;
export const SEARCH_MODES = ['dependent', 'independent'] as const;
export const BUDGET_SCHEDULES = ['constant', 'log', 'linear', 'quadratic', 'exponential'] as const;
export const OPTIMIZER_NAMES = ['adamw', 'sgd'] as const;
export const RATE_SCHEDULES = ['cosine', 'step', 'constant', 'linear'] as const;
export const BINARY_POINTS = ['free', 'word', 'high'] as const;
export const PARTITIONS = ['magnitude', 'random'] as const;
export const PRUNING_RULES = ['threshold', 'max', 'l1'] as const;
export const RECONSTRUCTIONS = ['parallel', 'sequential', 'matrix'] as const;
export const SCOPES = ['model', 'block', 'matrix', 'weights'] as const;

export type RescaleKind = 'dyadic' | 'pow2' | 'tflite';

export interface LayerWidths {
  readonly weightBits?: number;
  /** For what the layer reads and what it gives. */
  readonly activationBits?: number;
}

/** A setting that the chosen method does not have is refused. docs/methods.md explains each. */
export interface MethodSettings {
  /** From 1 to 16. The default is 8, or the method's own. */
  readonly weightBits?: number;
  /** From 2 to 16. Below 8, it applies to the tensors that layers with weights read. */
  readonly activationBits?: number;
  /** Widths for single layers, by name or number. They outrank all others. */
  readonly layers?: Readonly<Record<string, LayerWidths>>;
  /** Whether the first and last layers keep 8 bits. They do by default. */
  readonly wideEnds?: boolean;
  /** How many samples to calibrate on. The default is 512. */
  readonly calibrationSamples?: number;
  readonly equalize?: boolean;
  readonly biasCorrection?: boolean;
  /** Error-compensating rounding. By default, it is for weights below 8 bits. */
  readonly compensation?: boolean;
  /** For `percentile`: the share of values, in percent, below the upper clip. */
  readonly percentile?: number;
  /** For `aciq`. */
  readonly clipping?: boolean;
  readonly distribution?: 'laplace' | 'gaussian';
  readonly bitAllocation?: boolean;
  readonly sampleCorrection?: boolean;
  /** For `fixed-point-search`. */
  readonly searchMode?: 'dependent' | 'independent';
  readonly budgetSchedule?: 'constant' | 'log' | 'linear' | 'quadratic' | 'exponential';
  readonly startBits?: number;
  /** For the methods that train. docs/training.md has their defaults. */
  readonly epochs?: number;
  readonly batchSize?: number;
  readonly optimizer?: 'adamw' | 'sgd';
  readonly learningRate?: number;
  readonly rateSchedule?: 'cosine' | 'step' | 'constant' | 'linear';
  readonly weightDecay?: number;
  /** Whether to learn from the float model, as by default, or from the labels. */
  readonly distill?: boolean;
  readonly crop?: boolean;
  readonly flip?: boolean;
  /** A file that is written as the run goes, and that it resumes from if it is there. */
  readonly checkpoint?: string;
  /** For `f8net`. */
  readonly binaryPoints?: 'free' | 'word' | 'high';
  /** For `inq`. */
  readonly partition?: 'magnitude' | 'random';
  /** For `wnq`. */
  readonly weightNormalisation?: boolean;
  /** For `alignq`. */
  readonly alignment?: boolean;
  readonly correlation?: boolean;
  readonly smoothRounding?: boolean;
  /** For `single-path`. */
  readonly learnFormats?: boolean;
  /** For `squat`. */
  readonly radius?: number;
  readonly joint?: boolean;
  /** For transformers, as docs/transformers.md explains. A multiple of 32, or 0 for whole rows. */
  readonly groupSize?: number;
  readonly cacheBits?: number;
  /** SmoothQuant's α. */
  readonly smoothing?: number;
  readonly tracking?: boolean;
  readonly buckets?: boolean;
  /** For `bit-search`. */
  readonly sizePenalty?: number;
  /** For `fullyqt`. */
  readonly pruning?: 'threshold' | 'max' | 'l1';
  readonly gradientClipping?: boolean;
  /** For the methods of docs/low-bits.md that train. It stands in for `epochs`. */
  readonly steps?: number;
  /** For `mrem`. */
  readonly reconstruction?: 'parallel' | 'sequential' | 'matrix';
  readonly modules?: number;
  /** The share of the run in which a module is weaned off the float model's inputs. */
  readonly teacherForcing?: number;
  readonly learnSteps?: boolean;
  /** For `rilq`. */
  readonly rank?: number;
  readonly mergeAdapters?: boolean;
  /** Whether a transformer's frozen weights come from a short run of `mrem`, or from rounding. */
  readonly trainedStart?: boolean;
  readonly scope?: 'model' | 'block' | 'matrix' | 'weights';
  /** The labels' share of the loss. */
  readonly labelShare?: number;
  /** For `taq`, `taqo` and `taq-kl`: the share of the blocks that get 8 bits, or else a budget in bytes. */
  readonly wideShare?: number;
  readonly flash?: number;
  readonly edgeBlocks?: number;
  /** A control, for the methods that score blocks or channels. */
  readonly shuffleScores?: boolean;
  /** For `quantlrm`: the model from before fine-tuning. */
  readonly base?: string;
  readonly bfloat16?: boolean;
  readonly zeroCount?: boolean;
  readonly activationWeighting?: boolean;
}

export type Setting = keyof MethodSettings;
