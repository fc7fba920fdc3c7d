// Cutting a model short: where a user asks, and where to suggest it.
import { EdgeqError } from '../../../codegen/errors.js';
import { inertText } from '../../../codegen/ir/print.js';
import { splitOutputNames } from '../output-names.js';
import type { FileGraph, FileOperator, FileTensor } from './read.js';

const MOST_SUGGESTED = 12;

function computedTensors(graph: FileGraph): FileTensor[] {
  return graph.operators.flatMap(({ outputs }) => outputs);
}

/** A name outranks a number, so `@` marks a number that is also some tensor's name. */
function numberOf({ index }: FileTensor, computed: readonly FileTensor[]): string {
  return computed.some(({ name }) => name === String(index)) ? `@${index}` : String(index);
}

function matchesOf(computed: readonly FileTensor[], name: string): FileTensor[] {
  const named = computed.filter((tensor) => tensor.name === name);
  if (named.length > 0) return named;
  const number = name.replace(/^@/, '');
  return computed.filter((tensor) => String(tensor.index) === number);
}

function findTensor(computed: readonly FileTensor[], name: string): FileTensor {
  const matches = matchesOf(computed, name);
  if (matches.length === 1) return matches[0];
  if (matches.length > 1) {
    const numbers = matches.slice(0, MOST_SUGGESTED).map((tensor) => numberOf(tensor, computed));
    throw new EdgeqError(
      `several tensors are named "${inertText(name)}"`,
      `Give --outputs the number of one: ${numbers.join(', ')}.`,
    );
  }
  const similar = computed.filter((tensor) =>
    tensor.name.toLowerCase().includes(name.toLowerCase()),
  );
  const examples = (similar.length > 0 ? similar : computed)
    .slice(-3)
    .map((tensor) => `${numberOf(tensor, computed)} for "${inertText(tensor.name)}"`);
  throw new EdgeqError(
    `no layer computes a tensor named "${inertText(name)}"`,
    `Give --outputs a tensor's whole name or its number, such as ${examples.join(', ')}.`,
  );
}

/** The tensors that values of `--outputs` stand for. */
function findOutputs(graph: FileGraph, texts: readonly string[]): FileTensor[] {
  const computed = computedTensors(graph);
  return texts
    .flatMap((text) => splitOutputNames(text, (name) => matchesOf(computed, name).length > 0))
    .map((name) => findTensor(computed, name));
}

/** Several handles can stand for one variable. */
function variableOf(handle: FileOperator | undefined): string | undefined {
  if (handle?.name !== 'VAR_HANDLE') return undefined;
  const options = handle.record.table('builtin_options', 'VarHandleOptions');
  return `${options?.string('container')}/${options?.string('shared_name')}`;
}

/** The graph that ends at `outputs`, with the upkeep of the variables that they depend on. */
export function cutAt(graph: FileGraph, outputs: readonly FileTensor[]): FileGraph {
  const producers = new Map<FileTensor | undefined, FileOperator>();
  const assignments = new Map<string | undefined, FileOperator[]>();
  for (const operator of graph.operators) {
    for (const output of operator.outputs) producers.set(output, operator);
    if (operator.name !== 'ASSIGN_VARIABLE') continue;
    const variable = variableOf(producers.get(operator.inputs[0])) ?? '';
    if (!assignments.has(variable)) assignments.set(variable, []);
    assignments.get(variable)?.push(operator);
  }

  const kept = new Set([
    ...graph.operators.filter(({ name }) => name === 'CALL_ONCE'),
    ...outputs.map((output) => producers.get(output)),
  ]);
  const read = new Set<FileTensor | undefined>(outputs);
  // A set's iterator also visits what is added on the way.
  for (const operator of kept) {
    for (const input of operator?.inputs ?? []) {
      read.add(input);
      kept.add(producers.get(input));
    }
    const variable = variableOf(operator);
    for (const assignment of assignments.get(variable) ?? []) kept.add(assignment);
    assignments.delete(variable);
  }
  return {
    ...graph,
    inputs: graph.inputs.filter((input) => read.has(input)),
    outputs,
    operators: graph.operators.filter((operator) => kept.has(operator)),
  };
}

export function cutAsAsked(main: FileGraph, names?: readonly string[]): FileGraph {
  if (!names) return main;
  const file = cutAt(main, findOutputs(main, names));
  if (file.inputs.length > 0) return file;
  throw new EdgeqError(
    "those outputs do not depend on the model's inputs",
    'Give --outputs a tensor further on.',
  );
}

/** The last possible outputs before the `refused` operators, or none if they are too many. */
export function findCut(
  graph: FileGraph,
  refused: (operator: FileOperator) => boolean,
  canBeOutput: (tensor: FileTensor) => boolean,
): FileTensor[] {
  const lost = new Set<FileTensor | undefined>();
  // For each tensor that depends on the input's values, the possible outputs that stand for it.
  const standIns = new Map<FileTensor | undefined, readonly FileTensor[]>(
    graph.inputs.map((input) => [input, []]),
  );
  const cut = new Set<FileTensor>();
  for (const operator of graph.operators) {
    const sources = new Set(operator.inputs.flatMap((input) => standIns.get(input) ?? []));
    if (refused(operator) || operator.inputs.some((input) => lost.has(input))) {
      for (const output of operator.outputs) lost.add(output);
      for (const source of sources) cut.add(source);
    } else if (operator.name !== 'SHAPE' && operator.inputs.some((input) => standIns.has(input))) {
      // One more than can be suggested is enough to tell that there are too many.
      const behind = [...sources].slice(0, MOST_SUGGESTED + 1);
      for (const output of operator.outputs) {
        standIns.set(output, canBeOutput(output) ? [output] : behind);
      }
    }
  }
  if (cut.size === 0) return [];
  for (const tensor of graph.outputs.flatMap((output) => standIns.get(output) ?? [])) {
    cut.add(tensor);
  }
  return cut.size > MOST_SUGGESTED ? [] : [...cut];
}

/** Lines to end a refusal's hint with. */
export function describeCut(graph: FileGraph, cut: readonly FileTensor[]): string {
  const computed = computedTensors(graph);
  const flag = `--outputs ${cut.map((tensor) => numberOf(tensor, computed)).join(',')}`;
  const names = cut.map((tensor) => `  ${tensor.index}: "${inertText(tensor.name)}"`);
  return `\nOr compile the part before that with ${flag} and do the rest in your own code. The cut is at these tensors:\n${names.join('\n')}`;
}
