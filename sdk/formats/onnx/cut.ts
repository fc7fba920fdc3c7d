// Cutting a model short: where a user asks, and where to suggest it.
import { EdgeqError } from '../../../codegen/errors.js';
import { splitOutputNames } from '../output-names.js';
import { quoted } from './errors.js';
import type { FileGraph, FileOperator } from './read.js';

const MOST_SUGGESTED = 12;
const PLAIN_NAME = /^[\w/][\w.:/-]{0,199}$/;

export type Choice = (operator: FileOperator) => boolean;

/** A tensor's number is its place in this list. */
function computedNames({ operators }: FileGraph): string[] {
  return operators.flatMap(({ outputs }) => outputs.filter(Boolean));
}

function findTensor(computed: readonly string[], name: string): string {
  const found = computed.includes(name)
    ? name
    : computed.find((_, number) => String(number) === name);
  if (found !== undefined) return found;
  const similar = computed.filter((other) => other.toLowerCase().includes(name.toLowerCase()));
  const examples = (similar.length > 0 ? similar : computed).slice(-3).map(quoted);
  throw new EdgeqError(
    `no layer computes a tensor named ${quoted(name)}`,
    `Give --outputs a tensor's whole name, such as ${examples.join(', ')}.`,
  );
}

/** Keeps what the named tensors need, and a QuantizeLinear that gives one of them its format. */
export function cutAt(graph: FileGraph, names?: readonly string[]): FileGraph {
  const computed = computedNames(graph);
  const known = new Set(computed);
  const listed = names?.flatMap((text) => splitOutputNames(text, (name) => known.has(name)));
  const outputs = listed?.map((name) => findTensor(computed, name)) ?? graph.outputs;
  const isOutput = new Set(outputs);
  const needed = new Set(outputs);
  const operators = graph.operators.toReversed().filter((operator) => {
    const isNeeded =
      operator.outputs.some((output) => output !== '' && needed.has(output)) ||
      (/(^|\.)QuantizeLinear$/.test(operator.name) && isOutput.has(operator.inputs[0]));
    if (isNeeded) for (const input of operator.inputs) needed.add(input);
    return isNeeded;
  });
  const inputs = graph.inputs.filter(({ name }) => needed.has(name));
  return { ...graph, inputs, outputs, operators: operators.reverse() };
}

/** The last results of operators that `canEnd` a model, of those that need no `refused` one. */
function findCut(graph: FileGraph, refused: Choice, canEnd: Choice): string[] {
  const lost = new Set<string>();
  // For each tensor that depends on the input's values, the results that stand for it.
  const standIns = new Map(graph.inputs.map(({ name }): [string, string[]] => [name, []]));
  const cut = new Set<string>();
  for (const operator of graph.operators) {
    const { name, inputs } = operator;
    const outputs = operator.outputs.filter(Boolean);
    const all = new Set(inputs.flatMap((input) => standIns.get(input) ?? []));
    const sources = [...all].slice(0, MOST_SUGGESTED + 1);
    if (refused(operator) || inputs.some((input) => lost.has(input))) {
      for (const output of outputs) lost.add(output);
      for (const source of sources) cut.add(source);
    } else if (name !== 'Shape' && inputs.some((input) => standIns.has(input))) {
      for (const output of outputs) standIns.set(output, canEnd(operator) ? [output] : sources);
    }
  }
  if (cut.size === 0) return [];
  return [...new Set([...cut, ...graph.outputs.flatMap((output) => standIns.get(output) ?? [])])];
}

/** A sentence for a refusal's hint, or nothing. Tensors are numbered as in the `whole` graph. */
export function suggestCut(
  graph: FileGraph,
  whole: FileGraph,
  refused: Choice,
  canEnd: Choice,
): string {
  const cut = findCut(graph, refused, canEnd);
  if (cut.length === 0 || cut.length > MOST_SUGGESTED) return '';
  const computed = computedNames(whole);
  // A name that a shell or a terminal would act on gives way to the tensor's number.
  const safe = cut.map((name) => (PLAIN_NAME.test(name) ? name : computed.indexOf(name)));
  return `\nOr compile the part before that with --outputs ${safe.join(',')}, and do the rest in your own code.`;
}
