import { EdgeqError } from '../../../codegen/errors.js';
import { describeShape } from '../../../codegen/ir/print.js';
import type { TensorData } from '../../../codegen/ir/tensor.js';
import { bytesPerSample, deinterleave } from '../../batch.js';
import type { PortInfo } from '../../model.js';

/** Raw samples one after another, in the declared types, or with `raw` in the codes' types. */
export function decodeBin(
  bytes: Uint8Array,
  ports: readonly PortInfo[],
  raw: boolean,
): TensorData[] {
  const layouts = ports.map(({ shape, type, declaredType }) => ({
    shape,
    type: raw ? type : declaredType,
  }));
  const size = bytesPerSample(layouts);
  if (bytes.length % size === 0) return deinterleave(bytes, layouts);
  const tensors = layouts.map(({ shape, type }) => `${describeShape(shape)} ${type}`);
  throw new EdgeqError(
    `its ${bytes.length} bytes are not a whole number of samples: the model takes ${size} bytes a sample (${tensors.join(', ')})`,
    'Check that the file is whole, and was made for this model with that shape and type.',
  );
}
