import { EdgeqError } from '../codegen/errors.js';
import { missingEmulator } from '../targets/emulator.js';
import { findTarget, TARGETS, type Target } from '../targets/target.js';

export const REFERENCE = 'reference';

export interface TargetInfo {
  readonly name: string;
  readonly description: string;
  /** The program to install before this machine can run the target. Compiling does not need it. */
  readonly missingEmulator: string | null;
}

export function listTargets(): TargetInfo[] {
  const reference = {
    name: REFERENCE,
    description: 'The TypeScript executor that all C is checked against',
    missingEmulator: null,
  };
  const compiled = TARGETS.map((target) => ({
    name: target.name,
    description: target.description,
    missingEmulator: missingEmulator(target) ?? null,
  }));
  return [reference, ...compiled];
}

/** @internal */
export function compiledTarget(name: string): Target {
  if (name !== REFERENCE) return findTarget(name);
  throw new EdgeqError(
    'the reference target is an executor with no C to compile, verify or measure',
    'Use it with `run`, or choose another target, such as host or cortex-m4.',
  );
}
