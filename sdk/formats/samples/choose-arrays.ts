import { EdgeqError } from '../../../codegen/errors.js';
import { inertText } from '../../../codegen/ir/print.js';

interface Named {
  readonly name: string;
}

/** The converter turns a Keras input `image` into the tensor `serving_default_image:0`. */
function kerasName(tensorName: string): string {
  return tensorName.replace(/^serving_default_/, '').replace(/:\d+$/, '');
}

export function namesInput(arrayName: string, { name }: Named): boolean {
  return arrayName === name || arrayName === kerasName(name);
}

/** Picks an array for each input: by name, or by order if no name matches. */
export function chooseArrays<T>(arrays: ReadonlyMap<string, T>, ports: readonly Named[]): T[] {
  const named = ports.map(({ name }) => arrays.get(name) ?? arrays.get(kerasName(name)));
  const matched = [...new Set(named)].filter((array) => array !== undefined);
  if (matched.length === ports.length) return matched;

  const dataSetInput = arrays.get('x');
  if (ports.length === 1 && dataSetInput !== undefined) return [dataSetInput];
  if (matched.length === 0 && arrays.size === ports.length) return [...arrays.values()];

  const list = (names: readonly string[]): string => names.map(inertText).join(', ');
  throw new EdgeqError(
    `its arrays (${list([...arrays.keys()])}) do not match the model's inputs (${list(ports.map(({ name }) => name))})`,
    "Name the arrays after the inputs, or save one unnamed array for each, in the model's order.",
  );
}
