// Changes what is inside an .eq file and packs it again, so that the checksum holds.
import { pack, unpack } from '../../sdk/formats/eq/container.js';
import type { Dice } from '../support/dice.js';
import { mutateBytes, mutateFloat, mutateInteger } from './mutate-bytes.js';

type Json = Record<string, unknown>;
type Place = readonly [holder: Json, key: string];

const WORDS = {
  type: 'int8 uint8 int16 int32 float32',
  declaredType: 'int8 int16 float32 bool int64',
  op: 'conv depthwise dense wide_conv max_pool average_pool reshape select softmax l2_normalize matmul inverse_root mean constructor',
  kind: 'add multiply squared_difference less floor_divide prelu divide max arg_min tanh logistic',
};
const ODD_VALUES = [null, true, '', '*/ \u001b[2J\n#error', [], {}, 0.5, 1e300];

function placesIn(holder: unknown, dice: Dice): Place[] {
  if (typeof holder !== 'object' || holder === null) return [];
  // A long list of rescales or blends would get most of the changes.
  const keys = Object.keys(holder).filter((_, at) => at < 8 || dice.chance(0.2));
  return keys.flatMap((key) => [[holder as Json, key] as const, ...placesIn(holder[key], dice)]);
}

function mutateValue(value: unknown, key: string, dice: Dice): unknown {
  if (dice.chance(0.05)) return dice.pick([undefined, ...ODD_VALUES]);
  if (typeof value === 'boolean') return !value;
  if (typeof value === 'string') return dice.pick(WORDS[key]?.split(' ') ?? ODD_VALUES);
  if (typeof value === 'number')
    return (key === 'scale' ? mutateFloat : mutateInteger)(value, dice);
  if (!Array.isArray(value)) return value;
  return dice.pick([value.slice(1), [...value, value.at(-1) ?? 0], value.toReversed()]);
}

export function eqMutator(bytes: Uint8Array): (dice: Dice) => Uint8Array {
  const original = unpack(bytes);
  return (dice) => {
    if (original.data.length > 0 && dice.chance(0.1)) {
      return pack({ ...original, data: mutateBytes(original.data, dice) });
    }
    const header = structuredClone(original.header) as Json;
    for (let left = dice.pick([1, 1, 1, 2, 3]); left > 0; left--) {
      const part = dice.pick([header, header.graph, header.graph, header.requantizes]);
      const places = placesIn(part, dice);
      if (places.length === 0) continue;
      const [holder, key] = dice.pick(places);
      holder[key] = mutateValue(holder[key], key, dice);
    }
    return pack({ ...original, header });
  };
}
