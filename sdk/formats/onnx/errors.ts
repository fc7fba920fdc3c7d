import { EdgeqError } from '../../../codegen/errors.js';
import { inertText } from '../../../codegen/ir/print.js';

export const QUANTIZE_STATICALLY =
  'Quantize the float model with quantize_static of onnxruntime.quantization, and leave no layer out.';

export function damaged(problem: string): EdgeqError {
  return new EdgeqError(`the file is damaged: ${problem}`, 'Export or download the model again.');
}

/** For a valid use of an operator that edgeq cannot compile. */
export function unsupported(problem: string): EdgeqError {
  return new EdgeqError(problem, 'Change that layer to a form that docs/onnx.md lists.');
}

export function quoted(name: string): string {
  return `"${inertText(name)}"`;
}
