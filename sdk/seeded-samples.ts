import { allocate, channelCount, elementCount, type TensorData } from '../codegen/ir/tensor.js';
import { clamp } from '../codegen/numbers.js';
import { Random } from '../codegen/random.js';
import { codeRange, isUnscaled } from './codes.js';
import type { Model, PortInfo } from './model.js';
import { tokenSamples } from './token-samples.js';

/** Returns a function from an element's position to its code. */
type Pattern = (port: PortInfo, random: Random) => (index: number) => number;

const uniform: Pattern = (port, random) => {
  const { lowest, highest } = codeRange(port);
  return () => random.integer(lowest, highest);
};

/** A random walk for each channel. Pooling averages noise away, but not this. */
const smooth: Pattern = (port, random) => {
  const { lowest, highest } = codeRange(port);
  const stride = Math.ceil((highest - lowest) / 32);
  const isVector = channelCount(port) === elementCount(port);
  const levels = Array.from({ length: isVector ? 1 : channelCount(port) }, () =>
    random.integer(lowest, highest),
  );
  return (index) => {
    const channel = index % levels.length;
    levels[channel] = clamp(levels[channel] + random.integer(-stride, stride), lowest, highest);
    return levels[channel];
  };
};

/** Small real values, which saturate few activations. */
const quiet: Pattern = (port, random) => {
  const { lowest, highest } = codeRange(port);
  const reach = Math.ceil((highest - lowest) / 16);
  return () => clamp(port.zeroPoint + random.integer(-reach, reach), lowest, highest);
};

const extremes: Pattern = (port, random) => {
  const { lowest, highest } = codeRange(port);
  return () => (random.integer(0, 1) === 0 ? lowest : highest);
};

/** Of every size up to 16 bits, so that many are valid indices whatever they index. */
const counts: Pattern = (_, random) => () => random.integer(0, 2 ** random.integer(1, 16) - 1);

const allLowest: Pattern = (port) => () => codeRange(port).lowest;
const allHighest: Pattern = (port) => () => codeRange(port).highest;

const FIRST_PATTERNS = [uniform, smooth, extremes, allLowest, allHighest, quiet];
const LATER_PATTERNS = [uniform, smooth, extremes, quiet];

/** An endless series of samples, each with the codes of every input. */
export function* seededSamples(
  ports: readonly PortInfo[],
  seed: number,
): Generator<TensorData[], never> {
  const random = new Random(seed);
  for (let sample = 0; ; sample++) {
    const pattern = FIRST_PATTERNS[sample] ?? LATER_PATTERNS[sample % LATER_PATTERNS.length];
    yield ports.map((port) => {
      const holdsIndices = isUnscaled(port) && port.type === 'int32';
      const isGentle = pattern === smooth || pattern === quiet || sample === 0;
      const codeAt = (holdsIndices && isGentle ? counts : pattern)(port, random);
      return allocate(port.type, elementCount(port)).map((_, index) => codeAt(index));
    });
  }
}

export function samplesFor(model: Model, seed: number): Generator<TensorData[], never> {
  return model.text ? tokenSamples(model, seed) : seededSamples(model.inputs, seed);
}
