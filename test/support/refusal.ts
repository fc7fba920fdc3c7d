import * as assert from 'uvu/assert';
import { EdgeqError } from '../../codegen/errors.js';

/** The error with which `action` turns down its input. Anything else fails the test. */
export function refusalOf(action: () => unknown): EdgeqError {
  try {
    action();
  } catch (error) {
    if (!(error instanceof EdgeqError)) throw error;
    assert.ok(error.hint.length > 0, 'a refusal says what to do next');
    return error;
  }
  throw new Error('it was accepted');
}
