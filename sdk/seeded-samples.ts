import {
  allocate,
  channelCount,
  elementCount,
  type TensorData,
  TYPE_RANGES,
} from '../codegen/ir/tensor.js';
import { clamp } from '../codegen/numbers.js';
import { Random } from '../codegen/random.js';
import type { PortInfo } from './model.js';

/** Returns a function from an element's position to its code. */
type Pattern = (port: PortInfo, random: Random) => (index: number) => number;

const uniform: Pattern = ({ type }, random) => {
  const { lowest, highest } = TYPE_RANGES[type];
  return () => random.integer(lowest, highest);
};

/** A random walk for each channel. Pooling averages noise away, but not this. */
const smooth: Pattern = (port, random) => {
  const { lowest, highest } = TYPE_RANGES[port.type];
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
const quiet: Pattern = ({ type, zeroPoint }, random) => {
  const { lowest, highest } = TYPE_RANGES[type];
  const reach = Math.ceil((highest - lowest) / 16);
  return () => clamp(zeroPoint + random.integer(-reach, reach), lowest, highest);
};

const extremes: Pattern = ({ type }, random) => {
  const { lowest, highest } = TYPE_RANGES[type];
  return () => (random.integer(0, 1) === 0 ? lowest : highest);
};

const allLowest: Pattern = (port) => () => TYPE_RANGES[port.type].lowest;
const allHighest: Pattern = (port) => () => TYPE_RANGES[port.type].highest;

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
      const codeAt = pattern(port, random);
      return allocate(port.type, elementCount(port)).map((_, index) => codeAt(index));
    });
  }
}
