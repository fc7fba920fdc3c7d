import type { FloatGraph } from '../float/graph.js';
import { checkLimit } from './limits.js';
import { importFloatOnnx } from './onnx/float/import.js';
import { isOnnx, type OnnxOptions } from './onnx/import.js';
import { importFloatTflite, isFloatTflite } from './tflite/float/import.js';
import { isTflite } from './tflite/read.js';

/** Gives undefined for a model that is quantized already, and for a file that is no model. */
export async function importFloatGraph(
  bytes: Uint8Array,
  options: OnnxOptions = {},
): Promise<FloatGraph | undefined> {
  checkLimit('bytes in a file', bytes.length);
  if (isTflite(bytes)) {
    return isFloatTflite(bytes, options) ? importFloatTflite(bytes, options) : undefined;
  }
  return isOnnx(bytes) ? importFloatOnnx(bytes, options) : undefined;
}
