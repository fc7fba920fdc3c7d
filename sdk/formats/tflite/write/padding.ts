import type { Shape } from '../../../../codegen/ir/tensor.js';
import { outputLength, type Window } from '../../../../codegen/ir/window.js';
import { padAxis } from '../operators/window.js';
import { PADDINGS } from '../schema.js';
import type { FileBuilder, Operand } from './file-builder.js';
import { writePad } from './movement.js';

export interface Padded {
  readonly input: Operand;
  /** A position in `PADDINGS`. */
  readonly padding: number;
}

/** The mode of padding that puts the windows in the same places, if there is one. */
export function paddingFor({ y, x }: Window, image: Shape): number | undefined {
  const mode = (['VALID', 'SAME'] as const).find((candidate) =>
    [y, x].every((axis, side) => {
      const length = image[side + 1];
      const theirs = padAxis(axis, length, candidate);
      return (
        theirs.padBefore === axis.padBefore &&
        outputLength(length, theirs) === outputLength(length, axis)
      );
    }),
  );
  return mode && PADDINGS.indexOf(mode);
}

/** Where no mode will do, pads the input with the real value `fill`. */
export function padFor(file: FileBuilder, window: Window, input: Operand, fill: number): Padded {
  const padding = paddingFor(window, input.shape);
  if (padding !== undefined) return { input, padding };
  const before = [0, window.y.padBefore, window.x.padBefore, 0];
  const after = [0, window.y.padAfter, window.x.padAfter, 0];
  return {
    input: writePad(file, { before, after, fill }, input),
    padding: PADDINGS.indexOf('VALID'),
  };
}
