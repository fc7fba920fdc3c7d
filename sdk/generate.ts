import { generate } from '../codegen/generate.js';
import { type Generated, GOALS, type TextMeaning } from '../codegen/generated.js';
import { elementCount } from '../codegen/ir/tensor.js';
import { checkName } from '../codegen/names.js';
import { indices } from '../codegen/numbers.js';
import { measureFootprint } from '../targets/measure.js';
import type { Target } from '../targets/target.js';
import { checkFlash, checkRam } from './budget.js';
import { checkLimit } from './formats/limits.js';
import { openTokenizer } from './formats/text/tokenizer.js';
import type { Model } from './model.js';
import {
  COMPILERS,
  type CodeOptions,
  checkChoice,
  checkWholeNumber,
  FLOAT_ABIS,
  type ToolchainOptions,
} from './options.js';
import { compiledTarget } from './targets.js';

/** Stands in for the stack where nothing can run the target's code. */
const STACK_ALLOWANCE = 1024;
/** A larger vocabulary's texts would swamp the header, and no microcontroller runs such a model. */
const MOST_TOKEN_TEXTS = 8192;

interface Options extends CodeOptions, ToolchainOptions {
  readonly name?: string;
  readonly compiler?: 'zig' | 'gcc';
}

/** Flash and stack are measured only for a budget, since that takes a C compiler and seconds. */
export interface FittedCode {
  readonly generated: Generated;
  readonly flashBytes: number | null;
  readonly stackBytes: number | null;
}

function checkOptions(options: Options): void {
  if (options.name !== undefined) checkName(options.name);
  checkChoice('optimize', options.optimize, GOALS);
  checkChoice('floatAbi', options.floatAbi, FLOAT_ABIS);
  checkChoice('compiler', options.compiler, COMPILERS);
  checkWholeNumber('ram', options.ram, 1);
  checkWholeNumber('flash', options.flash, 1);
}

function textMeaningOf(model: Model): TextMeaning | undefined {
  if (!model.text || model.text.task === 'classification') return undefined;
  const [{ startToken, endTokens }, count] = [model.text, elementCount(model.outputs[0])];
  const tokenizer =
    count <= MOST_TOKEN_TEXTS ? openTokenizer(model.text.tokenizer, count) : undefined;
  return {
    startToken,
    endToken: endTokens[0],
    pieces: tokenizer && indices(count).map(tokenizer.pieceOf),
  };
}

/** Generates the C that the options ask for, and throws if it cannot meet their budgets. */
export async function generateWithinBudgets(
  model: Model,
  target: Target,
  options: Options,
): Promise<FittedCode> {
  checkOptions(options);
  const { ram, flash } = options;
  const generateLeaving = (stackBytes: number): Generated =>
    generate(model.graph, {
      name: options.name ?? model.name,
      instructionSet: target.instructionSet,
      goal: options.optimize ?? 'speed',
      preprocessing: model.preprocessing,
      classNames: model.classNames,
      text: textMeaningOf(model),
      keepInputs: options.keepInputs ?? false,
      arenaLimit: ram === undefined ? undefined : Math.max(ram - stackBytes, 0),
    });

  let generated = generateLeaving(0);
  checkLimit('bytes of arena', generated.arenaBytes);
  if (ram === undefined && flash === undefined) {
    return { generated, flashBytes: null, stackBytes: null };
  }

  if (target.name === 'portable') {
    options.onWarning?.(
      "portable code and stack are measured on this computer; choose your core's target for its own sizes",
    );
  }
  let footprint = await measureFootprint(generated, target, options);
  const stackBytes = (): number => footprint.stackBytes ?? STACK_ALLOWANCE;
  // A smaller arena can mean other kernels, and so another stack.
  while (ram !== undefined && generated.arenaBytes + stackBytes() > ram) {
    const smaller = generateLeaving(stackBytes());
    if (smaller.arenaBytes >= generated.arenaBytes) break;
    generated = smaller;
    footprint = await measureFootprint(generated, target, options);
  }

  if (ram !== undefined) {
    if (footprint.stackBytes === null) {
      options.onWarning?.(
        `the stack cannot be measured for ${target.name} here, so the RAM budget allows ${STACK_ALLOWANCE} bytes for it`,
      );
    }
    checkRam(generated, stackBytes(), ram);
  }
  if (flash !== undefined) checkFlash(generated, footprint.flashBytes, flash);
  return { generated, ...footprint };
}

/** The bytes of code and constants, with default options. */
export async function measureFlash(
  model: Model,
  { target = 'portable', zig, onWarning }: ToolchainOptions & { readonly target?: string },
): Promise<number> {
  const options = { zig, onWarning, flash: Number.MAX_SAFE_INTEGER };
  const { flashBytes } = await generateWithinBudgets(model, compiledTarget(target), options);
  return flashBytes ?? 0;
}
