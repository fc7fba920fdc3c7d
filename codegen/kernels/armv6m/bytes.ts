/** Four bytes in one word, the first lowest. */
export function packBytes(bytes: readonly number[]): number {
  return bytes.reduce((word, byte, index) => word | ((byte & 0xff) << (8 * index)), 0);
}
