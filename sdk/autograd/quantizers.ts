// Steps whose gradients are chosen for training, and need not be their derivatives.
import { invariant } from '../../codegen/errors.js';
import type { Grid } from '../float/engine.js';
import type { Recorder } from './recorder.js';
import { sweep } from './sweep.js';
import type { MiniFloat, Value } from './tape.js';

/** As in formulas.h. */
const FORMAT_FIELDS = 4;
const PROBES = 12;
const FLOAT_MANTISSA_BITS = 23;

export function round(
  recorder: Recorder,
  x: Value,
  grid: Grid,
  onScaleGradient?: (gradient: number) => void,
): Value {
  const { kernels } = recorder;
  const common = {
    coefficients: Float32Array.of(grid.scale),
    range: { lowest: grid.lowest - grid.zeroPoint, highest: grid.highest - grid.zeroPoint },
  };
  const values = recorder.allocate(x.values.length);
  sweep(kernels, 'round', { ...common, first: x.values, output: values });
  return recorder.record(values, recorder.tracks(x) || Boolean(onScaleGradient), (gradient) => {
    const output = recorder.successor(gradient);
    const job = { ...common, first: gradient, second: x.values, output, sumCount: 1 };
    const [ofScale] = sweep(kernels, 'round_gradient', job);
    onScaleGradient?.(ofScale);
    recorder.accumulate(x, output);
  });
}

export function align(recorder: Recorder, x: Value, spread: number, gain: number): Value {
  const { kernels } = recorder;
  const coefficients = Float32Array.of(1 / (spread * Math.SQRT2), gain);
  const values = recorder.allocate(x.values.length);
  sweep(kernels, 'align', { coefficients, first: x.values, output: values });
  return recorder.record(values, recorder.tracks(x), (gradient) => {
    const output = recorder.successor(gradient);
    sweep(kernels, 'align_gradient', { coefficients, first: gradient, second: x.values, output });
    recorder.accumulate(x, output);
  });
}

/** The formats as the kernel reads them, in an array with room for `room`. */
function fieldsOf(formats: readonly MiniFloat[], room: number): Float32Array {
  invariant(formats.length <= room, `there are at most ${room} formats`);
  const fields = new Float32Array(room * FORMAT_FIELDS);
  const bits = new Int32Array(fields.buffer);
  formats.forEach(({ smallest, largest, mantissaBits, hasZero }, index) => {
    invariant(Number.isInteger(mantissaBits) && mantissaBits >= 0, 'a mantissa has whole bits');
    fields.set([smallest, largest, 0, hasZero ? smallest : 0], index * FORMAT_FIELDS);
    bits[index * FORMAT_FIELDS + 2] = -1 << Math.max(FLOAT_MANTISSA_BITS - mantissaBits, 0);
  });
  return fields;
}

export function truncate(
  recorder: Recorder,
  x: Value,
  format: MiniFloat,
  probes: readonly MiniFloat[] = [],
  onProbes?: (sums: number[]) => void,
): Value {
  const { kernels } = recorder;
  const values = recorder.allocate(x.values.length);
  sweep(kernels, 'truncate', {
    coefficients: fieldsOf([format], 1),
    first: x.values,
    output: values,
  });
  return recorder.record(values, recorder.tracks(x) || Boolean(onProbes), (gradient) => {
    if (onProbes) {
      const coefficients = fieldsOf(probes, PROBES);
      const job = { coefficients, first: gradient, second: x.values, sumCount: PROBES };
      onProbes([...sweep(kernels, 'probe', job).subarray(0, probes.length)]);
    }
    recorder.accumulate(x, gradient);
  });
}
