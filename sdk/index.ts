export { EdgeqError, type ErrorKind } from '../codegen/errors.js';
export type { DeclaredType } from '../codegen/ir/graph.js';
export type { ElementType, TensorData } from '../codegen/ir/tensor.js';
export type { InputData } from './batch.js';
export { type Benchmark, type BenchOptions, bench, type Cost, type LayerCost } from './bench.js';
export { type Compilation, type CompileOptions, compile, saveCompilation } from './compile.js';
export { type Config, readConfig } from './config.js';
export type { DataOptions, Normalisation, Samples } from './data.js';
export type { Difference, LayerDifference, OutputDifference } from './difference.js';
export { type EvaluateOptions, type Evaluation, evaluate } from './evaluate.js';
export type { TextOptions } from './evaluate-text.js';
export { type FloatModel, type FloatPortInfo, loadFloatModel } from './float-model.js';
export type { Preprocessing } from './formats/data/data-set.js';
export type { LayerError, QuantizationInfo } from './formats/eq/about.js';
export { type GeneratedText, type GenerateTextOptions, generateText } from './generate-text.js';
export { type Inspection, type InspectOptions, inspect, type LayerInfo } from './inspect.js';
export { type LoadOptions, loadModel, type Model, type PortInfo } from './model.js';
export type { CodeOptions, ToolchainOptions } from './options.js';
export type { LayerWidths, MethodSettings } from './quantize/settings.js';
export { quantize } from './quantize-model.js';
export type { QuantizeOptions, QuantizeResult } from './quantize-options.js';
export {
  type ReadSamplesOptions,
  readSamples,
  type WriteSamplesOptions,
  writeSamples,
} from './samples.js';
export { saveModel } from './save-model.js';
export type { Score } from './score.js';
export { type ServeQueueOptions, serveQueue } from './serve-queue.js';
export { openSession, type RunOptions, run, type Session } from './session.js';
export { listTargets, type TargetInfo } from './targets.js';
export { loadTransformer, type Transformer, type TransformerOptions } from './transformer-model.js';
export { type Verification, type VerifyOptions, verify } from './verify.js';
export type { WorkerOptions } from './workers/open.js';
