// Cutting a model short: where a user asks, and where to suggest it.
import { EdgeqError } from '../../../codegen/errors.js';
import { inertText } from '../../../codegen/ir/print.js';
import type { FileGraph, FileOperator, FileTensor } from './read.js';

/** These have an effect besides their outputs. */
const ALWAYS_KEPT = ['CALL_ONCE', 'ASSIGN_VARIABLE'];
const MOST_SUGGESTED = 12;

function findTensor(graph: FileGraph, name: string): FileTensor {
  const computed = graph.operators.flatMap(({ outputs }) => outputs);
  const named = computed.filter((tensor) => tensor.name === name);
  const matches =
    named.length > 0 ? named : computed.filter((tensor) => String(tensor.index) === name);
  if (matches.length === 1) return matches[0];
  if (matches.length > 1) {
    throw new EdgeqError(
      `several tensors are named "${inertText(name)}"`,
      `Give --outputs the number of one: ${matches.map(({ index }) => index).join(', ')}.`,
    );
  }
  const similar = computed.filter((tensor) =>
    tensor.name.toLowerCase().includes(name.toLowerCase()),
  );
  const examples = (similar.length > 0 ? similar : computed).slice(-3);
  throw new EdgeqError(
    `no layer computes a tensor named "${inertText(name)}"`,
    `Give --outputs a tensor's whole name or its number, such as ${examples.map((tensor) => `${tensor.index} for "${inertText(tensor.name)}"`).join(', ')}.`,
  );
}

/** The graph that ends at the named tensors. A name can also be a tensor's number. */
export function cutAt(graph: FileGraph, names: readonly string[]): FileGraph {
  const outputs = names.map((name) => findTensor(graph, name));
  const needed = new Set<FileTensor | undefined>(outputs);
  const operators = graph.operators.toReversed().filter((operator) => {
    const isNeeded =
      ALWAYS_KEPT.includes(operator.name) || operator.outputs.some((output) => needed.has(output));
    if (isNeeded) for (const input of operator.inputs) needed.add(input);
    return isNeeded;
  });
  const inputs = graph.inputs.filter((input) => needed.has(input));
  return { ...graph, inputs, outputs, operators: operators.reverse() };
}

/** The last integer tensors that can be computed without the `refused` operators. */
function findCut(graph: FileGraph, refused: (operator: FileOperator) => boolean): FileTensor[] {
  const lost = new Set<FileTensor | undefined>();
  // For each tensor that depends on the input's values, the integer tensors that stand for it.
  const standIns = new Map<FileTensor | undefined, readonly FileTensor[]>(
    graph.inputs.map((input) => [input, []]),
  );
  const cut = new Set<FileTensor>();
  for (const operator of graph.operators) {
    const sources = operator.inputs.flatMap((input) => standIns.get(input) ?? []);
    if (refused(operator) || operator.inputs.some((input) => lost.has(input))) {
      for (const output of operator.outputs) lost.add(output);
      for (const source of sources) cut.add(source);
    } else if (operator.name !== 'SHAPE' && operator.inputs.some((input) => standIns.has(input))) {
      for (const output of operator.outputs)
        standIns.set(output, output.type === 'float32' ? [...new Set(sources)] : [output]);
    }
  }
  return cut.size === 0
    ? []
    : [...new Set([...cut, ...graph.outputs.flatMap((output) => standIns.get(output) ?? [])])];
}

/** A sentence for a refusal's hint, or nothing where no useful part comes first. */
export function suggestCut(graph: FileGraph, refused: (operator: FileOperator) => boolean): string {
  const cut = findCut(graph, refused);
  if (cut.length === 0 || cut.length > MOST_SUGGESTED) return '';
  const names = cut.map((tensor) => `  ${tensor.index}: "${inertText(tensor.name)}"`);
  const flag = `--outputs ${cut.map(({ index }) => index).join(',')}`;
  return `\nOr compile the part before that with ${flag}, and do the rest in your own code. The cut is at these tensors:\n${names.join('\n')}`;
}
