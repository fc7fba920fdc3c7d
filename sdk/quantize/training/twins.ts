// A span of the float model beside its quantized twin, which learns to give the same.
import { elementCount, type Tensor } from '../../../codegen/ir/tensor.js';
import type { Tools } from '../../workers/task.js';
import type { ActivationFormat } from '../formats.js';
import { portsOf, type Span, tensorsOf } from '../spans.js';
import { type Loss, squaredError } from './losses.js';
import type { ActivationQuantizer, Network } from './recipe.js';
import { Student } from './student.js';

/** What crosses into a span or out of it, in each of the twins. */
export interface Crossing {
  readonly exact: readonly Float32Array[];
  readonly rounded: readonly Float32Array[];
}

/** Takes the values of the span's targets. */
export type Likeness = (actual: readonly Float32Array[], wanted: readonly Float32Array[]) => Loss;

export function fixedRounding(format: ActivationFormat): ActivationQuantizer {
  return { apply: ({ tape }, x) => tape.round(x, format), format: () => format };
}

export class Twins {
  private readonly tools: Tools;
  private readonly span: Span;
  private readonly student: Student;

  /** The network has the span's inputs, outputs and targets. */
  constructor(tools: Tools, span: Span, network: Network) {
    this.tools = tools;
    this.span = span;
    this.student = new Student(network);
  }

  /** Learning adds to the parameters' gradients. None goes back past the span's inputs. */
  pass(
    given: Crossing,
    isLearning: boolean,
    likeness: Likeness = squaredError,
  ): { loss: number; handed: Crossing } {
    const { engine, tape } = this.tools;
    const { graph, targets } = this.span;
    const outputs = tensorsOf(graph.outputs);
    const watched = [...new Set([...outputs, ...targets])];
    const taught = engine.run({ ...graph, outputs: portsOf(watched) }, given.exact);
    const exactOf = (tensor: Tensor): Float32Array => taught[watched.indexOf(tensor)];
    const count = given.exact[0].length / elementCount(graph.inputs[0].tensor);
    const mode = isLearning ? 'learn' : 'judge';
    const read = this.student.trace({ tape, count, mode }, given.rounded);
    const rounded = outputs.map((tensor) => read(tensor).values.slice());
    const actual = targets.map((tensor) => read(tensor).values);
    const { value, gradients } = likeness(actual, targets.map(exactOf));
    if (isLearning) tape.backward(gradients.map((it, index) => [read(targets[index]), it]));
    return { loss: value, handed: { exact: outputs.map(exactOf), rounded } };
  }
}
