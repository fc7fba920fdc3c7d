// Reads an ONNX file into a list of operators in which every name is defined once, before its use.
import type { NodeProto, TensorProto, ValueInfoProto } from 'onnx-buf';
import { EdgeqError } from '../../../codegen/errors.js';
import { inertText } from '../../../codegen/ir/print.js';
import type { Shape } from '../../../codegen/ir/tensor.js';
import { sum } from '../../../codegen/numbers.js';
import { checkLimit } from '../limits.js';
import { Attributes } from './attributes.js';
import { checkShape, type OnnxType } from './constant.js';
import { decodeModel } from './decode.js';
import { damaged, quoted } from './errors.js';
import { loadExternalData } from './external-data.js';
import { typeNumbered } from './tensors.js';

const STANDARD_DOMAINS = ['', 'ai.onnx'];
const OLDEST_OPSET = 7;

export interface FileOperator {
  /** Its position in the file. */
  readonly layer: number;
  /** Such as `Conv`, or `com.microsoft.QGemm`. */
  readonly name: string;
  /** What the file calls this use of it. It may be empty. */
  readonly label: string;
  /** The name of the file's operator, where this one is a part of that. */
  readonly partOf?: string;
  /** An optional one that is left out has the empty name. */
  readonly inputs: readonly string[];
  readonly outputs: readonly string[];
  readonly attributes: Attributes;
  /** The version of the standard operators, which decides some of their meanings. */
  readonly opset: number;
}

export interface FileGraph {
  readonly operators: readonly FileOperator[];
  readonly initializers: ReadonlyMap<string, TensorProto>;
  readonly inputs: readonly ValueInfoProto[];
  readonly outputs: readonly string[];
}

export function describeOperator({ layer, name, partOf }: FileOperator): string {
  return `layer ${layer} (${inertText(partOf ?? name)})`;
}

/** An input's type and shape. A batch of unknown size is 1. */
export function inputType({ name, type }: ValueInfoProto): { type: OnnxType; shape: Shape } {
  const tensor = type?.value.case === 'tensorType' ? type.value.value : undefined;
  const sizes = tensor?.shape?.dim.map(({ value }) =>
    value.case === 'dimValue' ? Number(value.value) : 0,
  );
  if (!tensor || !sizes || sizes.slice(1).some((size) => size < 1)) {
    throw new EdgeqError(
      `the input ${quoted(name)} has no fixed shape`,
      'Only the batch may be left open. Fix the rest with python -m onnxruntime.tools.make_dynamic_shape_fixed.',
    );
  }
  const shape = sizes.map((size) => Math.max(size, 1));
  checkShape(shape);
  return { type: typeNumbered(tensor.elemType), shape };
}

function operatorOf(node: NodeProto, layer: number, opset: number): FileOperator {
  return {
    layer,
    name: STANDARD_DOMAINS.includes(node.domain) ? node.opType : `${node.domain}.${node.opType}`,
    label: node.name,
    inputs: node.input,
    outputs: node.output,
    attributes: new Attributes(node.attribute),
    opset,
  };
}

/** The standard asks for this order, but editing tools often leave nodes out of it. */
function inOrder(operators: readonly FileOperator[], given: readonly string[]): FileOperator[] {
  const defined = new Set(['', ...given]);
  const waiting = new Map<string, { operator: FileOperator; next: number }[]>();
  const ordered: FileOperator[] = [];
  for (const first of operators) {
    const candidates = [{ operator: first, next: 0 }];
    for (let { operator, next } of candidates) {
      const { inputs, outputs } = operator;
      while (next < inputs.length && defined.has(inputs[next])) next++;
      if (next < inputs.length) {
        const others = waiting.get(inputs[next]) ?? [];
        others.push({ operator, next });
        waiting.set(inputs[next], others);
        continue;
      }
      ordered.push(operator);
      for (const output of outputs.filter(Boolean)) {
        if (defined.has(output)) throw damaged(`${quoted(output)} is defined twice`);
        defined.add(output);
        for (const woken of waiting.get(output) ?? []) candidates.push(woken);
        waiting.delete(output);
      }
    }
  }
  for (const name of waiting.keys()) throw damaged(`nothing computes ${quoted(name)}`);
  return ordered;
}

/** `folder` is where the file lies, for weights that are stored beside it. */
export async function readOnnx(bytes: Uint8Array, folder?: string): Promise<FileGraph> {
  const { graph, opsetImport } = await decodeModel(bytes);
  const standard = opsetImport.find(({ domain }) => STANDARD_DOMAINS.includes(domain));
  if (!graph || !standard) throw damaged('it starts as an ONNX model, but is truncated');
  const opset = Number(standard.version);
  if (opset < OLDEST_OPSET || graph.sparseInitializer.length > 0) {
    throw new EdgeqError(
      opset < OLDEST_OPSET ? `it uses opset ${opset}, which is too old` : 'it has sparse weights',
      'Export the model again, with dense weights and opset 13 or later.',
    );
  }
  const inAttributes = graph.node.flatMap(({ attribute }) => attribute.flatMap(({ t }) => t ?? []));
  await loadExternalData([...graph.initializer, ...inAttributes], folder);

  const initializers = new Map(graph.initializer.map((tensor) => [tensor.name, tensor]));
  // Old files list their weights among the inputs.
  const inputs = graph.input.filter(({ name }) => !initializers.has(name));
  const inputNames = inputs.map(({ name }) => name);
  const outputs = graph.output.map(({ name }) => name);
  if (inputs.length === 0 || outputs.length === 0) throw damaged('it lacks inputs or outputs');
  if (new Set(inputNames).size < inputs.length || initializers.size < graph.initializer.length) {
    throw damaged('two of its inputs or weights have the same name');
  }
  const operators = graph.node.map((node, layer) => operatorOf(node, layer, opset));
  checkLimit(
    'operands in a model',
    sum(operators.map((it) => it.inputs.length + it.outputs.length)),
  );
  const given = [...initializers.keys(), ...inputNames];
  return { operators: inOrder(operators, given), initializers, inputs, outputs };
}
