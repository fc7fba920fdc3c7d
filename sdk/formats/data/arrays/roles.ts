// Which arrays of an .npz file are the inputs, and which the labels.
import { EdgeqError } from '../../../../codegen/errors.js';
import { inertText } from '../../../../codegen/ir/print.js';
import { chooseArrays, namesInput } from '../../samples/choose-arrays.js';
import { LABEL_NAMES } from '../labels.js';
import type { PartContext } from '../part.js';
import { listNames } from '../text.js';

const INPUT_NAMES = ['x', 'input', 'inputs', 'image', 'images', 'features', 'samples', 'data'];
const SPLIT =
  /^(train|test|val|valid|validation|calib)_|_?(train|test|val|valid|validation|calib)$/;

export interface Roles {
  readonly inputs: readonly string[];
  readonly labels?: string;
}

/** `Y_test` and `test_y` are both `y`. */
function stemOf(name: string): string {
  return name.toLowerCase().replace(SPLIT, '');
}

/** The arrays that have the first of the usual names that any has. */
function withUsualName(names: readonly string[], usualNames: readonly string[]): string[] {
  const matches = usualNames.flatMap((usual) => [
    names.filter((name) => name.toLowerCase() === usual),
    names.filter((name) => stemOf(name) === usual),
  ]);
  return matches.find(({ length }) => length > 0) ?? [];
}

function theOnly(candidates: readonly string[], role: string, name: string): string {
  if (candidates.length === 1) return candidates[0];
  throw new EdgeqError(
    `any of its arrays ${listNames(candidates)} could be the ${role}`,
    `Save the ones to use with numpy.savez, and name the ${role} ${name}.`,
  );
}

async function chooseInputs(
  names: readonly string[],
  { ports, labelColumn }: PartContext,
  fitsInput: (name: string) => Promise<boolean>,
): Promise<string[]> {
  const isInput = (name: string): boolean => ports.some((port) => namesInput(name, port));
  const isLabel = (name: string): boolean =>
    name === labelColumn || LABEL_NAMES.includes(stemOf(name));
  const others = names.filter((name) => isInput(name) || !isLabel(name));
  const candidates = others.length < ports.length ? names : others;

  if (ports.length > 1 || candidates.some(isInput)) {
    const kept = candidates.filter((name) => name !== `arr_${ports.length}`);
    return chooseArrays(new Map(kept.map((name) => [name, name])), ports);
  }
  const usual = candidates.length === 1 ? candidates : withUsualName(candidates, INPUT_NAMES);
  if (usual.length > 0) return [theOnly(usual, 'samples', 'x')];

  const fitting: string[] = [];
  for (const name of candidates) if (await fitsInput(name)) fitting.push(name);
  if (fitting.length > 0) return [theOnly(fitting, 'samples', 'x')];
  throw new EdgeqError(
    `none of its arrays (${listNames(names)}) has the shape of the model's input`,
    'Save the samples as x, and any labels as y.',
  );
}

function chooseLabels(rest: readonly string[], { ports, labelColumn }: PartContext) {
  if (labelColumn !== undefined && rest.includes(labelColumn)) return labelColumn;
  // numpy.savez(file, x, y) names them arr_0 and arr_1.
  const usual = withUsualName(rest, [...LABEL_NAMES, `arr_${ports.length}`]);
  if (usual.length > 0) return theOnly(usual, 'labels', 'y');
  if (labelColumn === undefined) return undefined;
  throw new EdgeqError(
    `it has no array of labels named ${inertText(labelColumn)}`,
    'Check the name, or save the labels as y.',
  );
}

export async function assignRoles(
  names: readonly string[],
  context: PartContext,
  fitsInput: (name: string) => Promise<boolean>,
): Promise<Roles> {
  const inputs = await chooseInputs(names, context, fitsInput);
  const rest = names.filter((name) => !inputs.includes(name));
  return { inputs, labels: chooseLabels(rest, context) };
}
