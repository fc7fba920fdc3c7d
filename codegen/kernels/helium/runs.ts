import type { WindowNode } from '../../ir/graph.js';
import { extentOf, type WindowAxis } from '../../ir/window.js';

/** `eq_inner` of runtime-c/helium/runs.h. */
export type Inner = { readonly first: number; readonly count: number };

function innerOutputs(axis: WindowAxis, inputLength: number): Inner {
  const first = Math.ceil(axis.padBefore / axis.stride);
  const last = Math.floor((inputLength + axis.padBefore - extentOf(axis)) / axis.stride);
  return { first, count: Math.max(last + 1 - first, 0) };
}

export function innerFields(node: WindowNode): { inner_y: Inner; inner_x: Inner } {
  const [, height, width] = node.inputs[0].shape;
  return {
    inner_y: innerOutputs(node.window.y, height),
    inner_x: innerOutputs(node.window.x, width),
  };
}
