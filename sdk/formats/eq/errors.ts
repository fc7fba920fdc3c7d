import { EdgeqError } from '../../../codegen/errors.js';

export const MAKE_AGAIN = 'Copy the file again in binary mode, or quantize the model again.';

export function damaged(problem: string): EdgeqError {
  return new EdgeqError(`the file is damaged: ${problem}`, MAKE_AGAIN);
}

export function expect(condition: boolean, problem: string): asserts condition {
  if (!condition) throw damaged(problem);
}
