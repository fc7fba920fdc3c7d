import {
  allocate,
  type ElementType,
  elementCount,
  type Shape,
  type Tensor,
} from '../../../../codegen/ir/tensor.js';
import type { Layer } from '../layer.js';
import { damaged } from '../table.js';
import { describeTensor, toGraphTensor } from '../tensors.js';

/** The format of the input in which a layer keeps its state. */
export function stateFormat(
  layer: Layer,
  position: number,
  allowed: readonly ElementType[],
  count: number,
): Tensor {
  const file = layer.fileInput(position);
  const format = toGraphTensor(file, allowed, layer.nodes.newId());
  if (!file.isVariable || elementCount(format) !== count) {
    throw damaged(`${describeTensor(file)} is not a variable of the size that its state needs`);
  }
  return format;
}

/** State that starts as zeros. `advance` gives its value for the next run. */
export function withState(
  layer: Layer,
  format: Tensor,
  shape: Shape,
): { tensor: Tensor; advance: (next: Tensor) => void } {
  const { nodes } = layer;
  const tensor = nodes.keep(nodes.temporary(format, shape));
  const initial = allocate(tensor.type, elementCount(tensor)).fill(
    tensor.type === 'int8' ? tensor.quantization.zeroPoint : 0,
  );
  const advance = (next: Tensor): void => {
    layer.scope.shared.states.push({ layer: nodes.layer, tensor, next: nodes.keep(next), initial });
  };
  return { tensor, advance };
}
