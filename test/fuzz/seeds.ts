import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { isEq, writeEq } from '../../sdk/formats/eq/file.js';
import { importTflite } from '../../sdk/formats/tflite/import.js';
import { isTflite } from '../../sdk/formats/tflite/read.js';
import { buildCases, type Case, drawCases } from '../support/cases.js';
import type { Dice } from '../support/dice.js';
import { ALL_FAMILIES } from '../support/families.js';
import { FLOAT_CASES, HYBRID_CASES, writeFloatCase } from '../support/float-cases.js';
import { mutateBytes } from './mutate-bytes.js';
import { eqMutator } from './mutate-eq.js';
import { onnxMutator } from './mutate-onnx.js';
import { tfliteMutator } from './mutate-tflite.js';
import { FLOAT_ONNX_SEEDS, ONNX_SEEDS } from './onnx-seeds.js';

const CASES_OF_A_FAMILY = 2;
const LARGEST_FILE_BYTES = 200_000;

export interface Seed {
  readonly name: string;
  mutate(dice: Dice): Uint8Array;
}

function mutatorFor(bytes: Uint8Array): Seed['mutate'] {
  if (isEq(bytes)) return eqMutator(bytes);
  return (isTflite(bytes) ? tfliteMutator : onnxMutator)(bytes);
}

/** The model is made when it is first wanted. */
function seedOf(name: string, make: () => Uint8Array): Seed {
  let bytes: Uint8Array;
  let mutateFields: Seed['mutate'];
  return {
    name,
    mutate(dice) {
      bytes ??= make();
      mutateFields ??= mutatorFor(bytes);
      return dice.integer(0, 9) === 0 ? mutateBytes(bytes, dice) : mutateFields(dice);
    },
  };
}

/** Small models from every family of the kernel sweep, and for ONNX's operators. */
export function madeSeeds(): Seed[] {
  const families = ALL_FAMILIES.map((family) => ({ ...family, count: CASES_OF_A_FAMILY }));
  const cases = drawCases(families, 1);
  const asEq = (each: Case) =>
    writeEq({ graph: importTflite(buildCases([each]).bytes), about: {} });
  return [
    ...cases.map((each) => seedOf(each.name, () => buildCases([each]).bytes)),
    ...cases.map((each) => seedOf(`eq/${each.name}`, () => asEq(each))),
    ...Object.entries({ ...FLOAT_CASES, ...HYBRID_CASES }).map(([name, build]) =>
      seedOf(`float-tflite/${name}`, () => writeFloatCase(build)),
    ),
    ...[...ONNX_SEEDS, ...FLOAT_ONNX_SEEDS].map(({ name, make }) => seedOf(name, make)),
  ];
}

export function seedsIn(folder: string): Seed[] {
  return readdirSync(folder, { recursive: true, encoding: 'utf8' })
    .sort()
    .filter((name) => /\.(tflite|onnx)$/.test(name))
    .filter((name) => statSync(join(folder, name)).size <= LARGEST_FILE_BYTES)
    .map((name) => seedOf(name, () => readFileSync(join(folder, name))));
}
