import { invariant } from '../errors.js';
import type { InstructionSet } from '../generated.js';
import { type Node, sharesWeights } from '../ir/graph.js';
import { describeLayer } from '../ir/print.js';
import { ARMV6M_KERNELS } from './armv6m/index.js';
import { DSP_KERNELS } from './dsp/index.js';
import { HELIUM_KERNELS } from './helium/index.js';
import type { Kernel, KernelCall, KernelContext } from './kernel.js';
import { PORTABLE_KERNELS } from './portable/index.js';
import { VECTOR_KERNELS } from './vector/index.js';

const TUNED_KERNELS: Readonly<Record<InstructionSet, readonly Kernel[]>> = {
  portable: [],
  armv6m: ARMV6M_KERNELS,
  dsp: DSP_KERNELS,
  helium: [...HELIUM_KERNELS, ...DSP_KERNELS],
  vector: VECTOR_KERNELS,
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
    if (call && (call.keepsWeightsApart || !sharesWeights(node)))
      return { ...call, name: kernel.name };
  }
  invariant(false, `a kernel takes ${describeLayer(node)}`);
}
