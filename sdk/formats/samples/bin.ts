import { EdgeqError } from '../../../codegen/errors.js';
import { describeShape } from '../../../codegen/ir/print.js';
import { fromBytes } from '../../../codegen/ir/tensor.js';
import { bytesPerSample, deinterleave, type InputData } from '../../batch.js';
import type { PortInfo } from '../../model.js';
import { declaredLayout, fromWords } from './int64.js';

/** Fewer than this can look like floats by chance. */
const FEWEST_TELLING_VALUES = 16;

/** float32 samples also fit a model that takes bytes, as four times as many samples. */
function looksLikeFloats(bytes: Uint8Array, sampleBytes: number): boolean {
  if (bytes.length % (4 * sampleBytes) !== 0) return false;
  const values = fromBytes('float32', bytes.subarray(0, 2 ** 16)).filter((value) => value !== 0);
  const isEveryday = (value: number): boolean => Math.abs(value) > 1e-9 && Math.abs(value) < 1e6;
  return values.length >= FEWEST_TELLING_VALUES && values.every(isEveryday);
}

/** Raw samples one after another, in the declared types, or with `raw` in the codes' types. */
export function decodeBin(
  bytes: Uint8Array,
  ports: readonly PortInfo[],
  raw: boolean,
  onWarning?: (message: string) => void,
): InputData[] {
  const layouts = raw ? ports : ports.map(declaredLayout);
  const size = bytesPerSample(layouts);
  const takesFloats = layouts.some(({ type }) => type === 'float32');
  if (!raw && !takesFloats && looksLikeFloats(bytes, size)) {
    onWarning?.(
      `the samples are read as ${layouts[0].type} codes, but look like float32; give real values in an .npy file, or add --raw if they are codes`,
    );
  }
  const types = ports.map(({ type, declaredType }) => (raw ? type : declaredType));
  if (bytes.length % size === 0) {
    return deinterleave(bytes, layouts).map((data, index) =>
      types[index] === 'int64' ? fromWords(data) : data,
    );
  }
  const tensors = ports.map(({ shape }, index) => `${describeShape(shape)} ${types[index]}`);
  throw new EdgeqError(
    `its ${bytes.length} bytes are not a whole number of samples: the model takes ${size} bytes a sample (${tensors.join(', ')})`,
    'Check that the file is whole, and was made for this model with that shape and type.',
  );
}
