// Exporters spell a SiLU, a hard swish or a GELU in several operators, and in many ways. This follows
// what each chain does to a set of numbers, and so knows the function however it is spelled.

import { within } from '../../../../codegen/errors.js';
import { indices } from '../../../../codegen/numbers.js';
import { UNBOUNDED, type UnaryKind } from '../../../float/graph.js';
import { unaryFunction } from '../../../float/unary.js';
import { Attributes } from '../attributes.js';
import { OPERATIONS, type Operation } from '../operators/arithmetic.js';
import { describeOperator, type FileOperator } from '../read.js';
import { Layer, type Scope } from './layer.js';
import { isFunction, realFunction } from './operators/activations.js';

const TARGETS: readonly { kind: UnaryKind; name: string; attributes?: Attributes }[] = [
  { kind: 'silu', name: 'Swish' },
  { kind: 'hard_swish', name: 'HardSwish' },
  { kind: 'gelu', name: 'Gelu' },
  {
    kind: 'approximate_gelu',
    name: 'Gelu',
    attributes: new Attributes().with({ approximate: 'tanh' }),
  },
];
/** Close together where these functions bend, and far enough out to notice a clamp. */
const PROBES = [...indices(65).map((index) => (index - 32) / 4), -1e9, -1e3, -30, 30, 1e3, 1e9];
/** Wide enough for constants in float16, and too narrow to take a GELU for x·sigmoid(1.702x). */
const TOLERANCE = 1e-3;

const LONGEST_CHAIN = 10;

const FUNCTIONS = TARGETS.map(({ kind, name, attributes = new Attributes() }) => ({
  operator: { name, attributes },
  results: PROBES.map(unaryFunction({ kind, range: UNBOUNDED })),
}));

/** A tensor that is an elementwise function of `source`, or without one a single number. */
interface Curve {
  readonly source?: string;
  readonly results: readonly number[];
}

type KnownCurves = ReadonlyMap<string, readonly Curve[]>;

function isOperation(name: string): name is Operation {
  return Object.hasOwn(OPERATIONS, name);
}

function recognise({ results }: Curve): Pick<FileOperator, 'name' | 'attributes'> | undefined {
  const distances = FUNCTIONS.map((known) =>
    Math.max(
      ...known.results.map(
        (expected, at) => Math.abs(results[at] - expected) / Math.max(Math.abs(expected), 1),
      ),
    ),
  );
  const least = Math.min(...distances);
  return least < TOLERANCE ? FUNCTIONS[distances.indexOf(least)].operator : undefined;
}

/** A computed tensor is a curve of itself, and of the start of each chain that leads to it. */
function operandCurves({ scope }: Layer, input: string, known: KnownCurves): readonly Curve[] {
  if (!scope.isConstant(input))
    return [{ source: input, results: PROBES }, ...(known.get(input) ?? [])];
  const value = scope.read(input);
  // A single number with axes could add some to the result.
  const isNumber =
    value.kind === 'constant' && value.values.length === 1 && value.shape.length <= 1;
  return isNumber ? [{ results: PROBES.map(() => value.values[0]) }] : [];
}

function resultCurves(layer: Layer, known: KnownCurves): Curve[] {
  const { operator, scope } = layer;
  const { name, inputs } = operator;
  const [firsts = [], seconds = []] = inputs
    .slice(0, 2)
    .map((it) => operandCurves(layer, it, known));
  if (isFunction(name)) {
    if (!scope.readsOnlyConstants({ ...operator, inputs: inputs.slice(1) })) return [];
    const apply = realFunction(layer);
    return firsts.map(({ source, results }) => ({ source, results: results.map(apply) }));
  }
  if (!isOperation(name) || inputs.length !== 2) return [];
  return firsts.flatMap((first) =>
    seconds
      .filter(({ source }) => !source || !first.source || source === first.source)
      .map((second) => ({
        source: first.source ?? second.source,
        results: first.results.map((x, at) => OPERATIONS[name](x, second.results[at])),
      })),
  );
}

/** Makes the end of each such chain one operator, and leaves the rest unused. */
export function fuseCurves(operators: readonly FileOperator[], scope: Scope): FileOperator[] {
  const known = new Map<string, Curve[]>();
  return operators.map((operator) => {
    if (!isFunction(operator.name) && !isOperation(operator.name)) return operator;
    const layer = new Layer(operator, scope);
    const curves = within(describeOperator(operator), () => resultCurves(layer, known));
    scope.spend(curves.length * PROBES.length * Float64Array.BYTES_PER_ELEMENT);
    for (const curve of curves) {
      const single = recognise(curve);
      if (single && curve.source)
        return { ...operator, ...single, partOf: operator.name, inputs: [curve.source] };
    }
    known.set(operator.outputs[0], curves.slice(0, LONGEST_CHAIN));
    return operator;
  });
}
