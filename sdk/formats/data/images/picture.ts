export const RGBA = 4;

/** Rows from the top, with each pixel's channels together. */
export interface Picture {
  readonly width: number;
  readonly height: number;
  readonly channels: number;
  readonly pixels: Uint8Array;
}

/** Takes RGBA. Grey is the luma of ITU-R BT.601, and alpha is dropped without blending. */
export function withChannels({ width, height, pixels }: Picture, channels: number): Picture {
  const result = new Uint8Array(width * height * channels);
  const hasAlpha = channels % 2 === 0;
  for (let from = 0, to = 0; from < pixels.length; from += RGBA, to += channels) {
    const red = pixels[from];
    const green = pixels[from + 1];
    const blue = pixels[from + 2];
    if (channels < 3) {
      result[to] = Math.round(0.299 * red + 0.587 * green + 0.114 * blue);
    } else {
      result[to] = red;
      result[to + 1] = green;
      result[to + 2] = blue;
    }
    if (hasAlpha) result[to + channels - 1] = pixels[from + 3];
  }
  return { width, height, channels, pixels: result };
}

/** Takes RGBA. */
export function hasColour({ pixels }: Picture): boolean {
  for (let start = 0; start < pixels.length; start += RGBA) {
    if (pixels[start] !== pixels[start + 1] || pixels[start] !== pixels[start + 2]) return true;
  }
  return false;
}
