import { invariant } from '../errors.js';
import type { InstructionSet } from '../generated.js';
import type { Node } from '../ir/graph.js';
import { describeLayer } from '../ir/print.js';
import { DSP_KERNELS } from './dsp/index.js';
import type { Kernel, KernelCall, KernelContext } from './kernel.js';
import { PORTABLE_KERNELS } from './portable/index.js';

const TUNED_KERNELS: Readonly<Record<InstructionSet, readonly Kernel[]>> = {
  portable: [],
  dsp: DSP_KERNELS,
};

/** In order of preference. The portable kernels come last and take every node. */
export function kernelsFor(instructionSet: InstructionSet): readonly Kernel[] {
  return [...TUNED_KERNELS[instructionSet], ...PORTABLE_KERNELS];
}

export interface ChosenKernel extends KernelCall {
  readonly name: string;
}

export function chooseKernel(
  node: Node,
  context: KernelContext & { readonly instructionSet: InstructionSet },
): ChosenKernel {
  for (const kernel of kernelsFor(context.instructionSet)) {
    const call = kernel.prepare(node, context);
    if (call) return { ...call, name: kernel.name };
  }
  invariant(false, `a kernel takes ${describeLayer(node)}`);
}
