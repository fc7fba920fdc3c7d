import { EdgeqError } from '../codegen/errors.js';

export const FLOAT_ABIS = ['soft', 'hard'] as const;
export const COMPILERS = ['zig', 'gcc'] as const;

/** What shapes the generated C. The same options give the same C to every command. */
export interface CodeOptions {
  /** The default is `speed`. */
  readonly optimize?: 'speed' | 'size' | 'ram';
  /** Without it, a run may overwrite its inputs. */
  readonly keepInputs?: boolean;
  /** A budget in bytes for the arena plus the stack. */
  readonly ram?: number;
  /** A budget in bytes for the model's code and constants. */
  readonly flash?: number;
}

export interface ToolchainOptions {
  /** The path of a Zig to use in place of the pinned one. */
  readonly zig?: string;
  readonly floatAbi?: 'soft' | 'hard';
  readonly onProgress?: (message: string) => void;
  readonly onWarning?: (message: string) => void;
}

export function checkChoice(
  option: string,
  value: string | undefined,
  choices: readonly string[],
): void {
  if (value === undefined || choices.includes(value)) return;
  throw new EdgeqError(`${option} cannot be "${value}"`, `Choose one of: ${choices.join(', ')}.`);
}

export function checkWholeNumber(option: string, value: number | undefined, lowest: number): void {
  if (value === undefined || (Number.isSafeInteger(value) && value >= lowest)) return;
  throw new EdgeqError(`${option} cannot be ${value}`, `Give a whole number from ${lowest} up.`);
}
