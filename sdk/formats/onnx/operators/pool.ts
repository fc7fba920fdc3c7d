import type { Tensor } from '../../../../codegen/ir/tensor.js';
import type { Window, WindowAxis } from '../../../../codegen/ir/window.js';
import type { MovementBuilder } from '../../build/movement.js';
import { inconsistent, pad } from '../../build/movement.js';
import { unsupported } from '../errors.js';
import type { Layer } from '../layer.js';
import type { Placed } from '../placed.js';
import { readWindow, roundedUp } from '../windows.js';

export function refuseChannelsLast({ attributes }: Layer): void {
  if (attributes.int('channels_last', 0)) {
    throw unsupported("it has channels last, as only ONNX Runtime's own optimiser writes it");
  }
}

/** The window as the file pads it, and with what `ceil_mode` adds. */
export function poolWindows(layer: Layer, { layout }: Placed): { stated: Window; window: Window } {
  const { attributes } = layer;
  refuseChannelsLast(layer);
  const stated = readWindow(attributes, attributes.ints('kernel_shape') ?? [], layout.shape);
  for (const { size, dilation, padBefore, padAfter } of [stated.y, stated.x]) {
    if (dilation > 1) throw unsupported('its window is dilated');
    if (Math.max(padBefore, padAfter) >= size)
      throw inconsistent('a window lies wholly on padding');
  }
  const sizes = [1, ...layout.shape.slice(2)].slice(-2);
  return { stated, window: attributes.int('ceil_mode', 0) ? roundedUp(stated, sizes) : stated };
}

/** Writes the stated padding into the image, so that it counts, and leaves the rest in the window. */
export function withCountedPadding(
  nodes: MovementBuilder,
  image: Tensor,
  stated: Window,
  window: Window,
): { padded: Tensor; rest: Window } {
  const { y, x } = stated;
  const before = [0, y.padBefore, x.padBefore, 0];
  const padded = pad(
    nodes,
    image,
    before,
    [0, y.padAfter, x.padAfter, 0],
    image.quantization.zeroPoint,
  );
  const rest = (axis: WindowAxis, written: WindowAxis): WindowAxis => ({
    ...axis,
    padBefore: 0,
    padAfter: axis.padAfter - written.padAfter,
  });
  return { padded, rest: { y: rest(window.y, y), x: rest(window.x, x) } };
}
