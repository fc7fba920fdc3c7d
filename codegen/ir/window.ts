/** How a sliding window moves along one axis. */
export interface WindowAxis {
  readonly size: number;
  readonly stride: number;
  readonly dilation: number;
  readonly padBefore: number;
  readonly padAfter: number;
}

export interface Window {
  readonly y: WindowAxis;
  readonly x: WindowAxis;
}

export const UNIT_AXIS: WindowAxis = { size: 1, stride: 1, dilation: 1, padBefore: 0, padAfter: 0 };

/** The distance from the window's first tap to its last, both included. */
export function extentOf(axis: Pick<WindowAxis, 'size' | 'dilation'>): number {
  return (axis.size - 1) * axis.dilation + 1;
}

export function outputLength(inputLength: number, axis: WindowAxis): number {
  const padded = inputLength + axis.padBefore + axis.padAfter;
  return Math.floor((padded - extentOf(axis)) / axis.stride) + 1;
}

/** The input coordinate under a tap. It lies outside the input where the tap is on padding. */
export function tapPosition(axis: WindowAxis, output: number, tap: number): number {
  return output * axis.stride - axis.padBefore + tap * axis.dilation;
}

export function isPadded(axis: WindowAxis): boolean {
  return axis.padBefore > 0 || axis.padAfter > 0;
}

/** Whether each output pixel reads just the input pixel at the same place. */
export function isPointwise(window: Window): boolean {
  return [window.y, window.x].every(
    (axis) => axis.size === 1 && axis.stride === 1 && !isPadded(axis),
  );
}
