// Turns the labels of all sources into the numbers of the model's outputs.
import { EdgeqError, within } from '../../../codegen/errors.js';
import { inertText } from '../../../codegen/ir/print.js';
import { INT32_MAX } from '../../../codegen/numbers.js';
import type { Labels, NamedPart } from './part.js';
import { byCodePoint, listNames, parseDecimal } from './text.js';

export interface ClassOptions {
  /** The model's classes, in the order of its outputs. Labels that are names are matched to it. */
  readonly classNames?: readonly string[];
  /** How many classes the model tells apart. */
  readonly classCount?: number;
  readonly onWarning?: (message: string) => void;
}

export interface Classes {
  /** For each part, a class for each sample. */
  readonly labels?: readonly Int32Array[];
  readonly classNames?: readonly string[];
}

const LEFT_OUT = 'so the samples are used without labels';

function classOfName(name: string, classNames: readonly string[]): number {
  const index = classNames.findIndex((known) => known.normalize('NFC') === name);
  if (index >= 0) return index;
  throw new EdgeqError(
    `the model has no class named "${inertText(name)}"`,
    `Its classes are ${listNames(classNames)}.`,
  );
}

function numbersOf({ values, names }: Labels, classNames?: readonly string[]): Float64Array {
  if (!names) return Float64Array.from(values);
  const classes = names.map((name) =>
    classNames ? classOfName(name, classNames) : parseDecimal(name),
  );
  return Float64Array.from(values, (place) => classes[place]);
}

function checkRange(numbers: Float64Array, classCount = INT32_MAX): void {
  const sample = numbers.findIndex((label) => label < 0 || label >= classCount);
  if (sample < 0) return;
  throw new EdgeqError(
    `sample ${sample} (counting from 0) has the label ${numbers[sample]}, but the model's classes are 0 to ${classCount - 1}`,
    "Number the classes from 0, in the order of the model's outputs.",
  );
}

/** The order that gives names their numbers, or undefined if they are numbers already. */
function orderOfNames(names: readonly string[], known: readonly string[] | undefined) {
  const areNumbers = names.every((name) => !Number.isNaN(parseDecimal(name)));
  if (!known) return areNumbers ? undefined : names.toSorted(byCodePoint);
  return areNumbers && !names.every((name) => known.includes(name)) ? undefined : known;
}

export function resolveClasses(parts: readonly NamedPart[], options: ClassOptions): Classes {
  const { onWarning, classCount = options.classNames?.length } = options;
  const labelled = parts.flatMap(({ name, labels }) => (labels ? [{ name, labels }] : []));
  if (labelled.length === 0) return {};
  const bare = parts.find(({ labels }) => !labels);
  if (bare) {
    onWarning?.(`${labelled[0].name} has labels but ${bare.name} has none, ${LEFT_OUT}`);
    return {};
  }

  const names = [...new Set(labelled.flatMap(({ labels }) => labels.names ?? []))];
  const order = orderOfNames(names, options.classNames);
  if (order && !options.classNames && classCount !== undefined && order.length !== classCount) {
    const cause = `the samples name ${order.length} classes (${listNames(order)}) but the model has ${classCount}`;
    const hint = "the number of each class among the model's outputs";
    if (order.length > classCount) throw new EdgeqError(cause, `Check the names, or use ${hint}.`);
    onWarning?.(`${cause}: which is which is unknown, ${LEFT_OUT}; label them with ${hint}`);
    return {};
  }

  const labels: Int32Array[] = [];
  const isClass = (label: number): boolean =>
    Number.isInteger(label) && (classCount !== undefined || (label >= 0 && label < INT32_MAX));
  for (const part of labelled) {
    const numbers = within(part.name, () => numbersOf(part.labels, order));
    const stray = numbers.find((label) => !isClass(label));
    if (stray !== undefined) {
      onWarning?.(`${part.name}: the label ${stray} is not a class, ${LEFT_OUT}`);
      return {};
    }
    within(part.name, () => checkRange(numbers, classCount));
    labels.push(Int32Array.from(numbers));
  }
  return { labels, classNames: order };
}
