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

const KNOWN = TARGETS.map(({ kind, name, attributes = new Attributes() }) => ({
  operator: { name, attributes },
  results: PROBES.map(unaryFunction({ kind, range: UNBOUNDED })),
}));

/** A tensor that is an elementwise function of `source`. */
interface Curve {
  readonly source?: string;
  readonly results: readonly number[];
}

function isOperation(name: string): name is Operation {
  return Object.hasOwn(OPERATIONS, name);
}

function recognise({ results }: Curve): Pick<FileOperator, 'name' | 'attributes'> | undefined {
  const distances = KNOWN.map((known) =>
    Math.max(
      ...known.results.map(
        (expected, at) => Math.abs(results[at] - expected) / Math.max(Math.abs(expected), 1),
      ),
    ),
  );
  const least = Math.min(...distances);
  return least < TOLERANCE ? KNOWN[distances.indexOf(least)].operator : undefined;
}

function curveOf(layer: Layer, curves: ReadonlyMap<string, Curve>): Curve | undefined {
  const { name, inputs } = layer.operator;
  const [first, second] = inputs.slice(0, 2).map((input): Curve | undefined => {
    if (!layer.scope.isConstant(input))
      return curves.get(input) ?? { source: input, results: PROBES };
    const value = layer.scope.read(input);
    if (value.kind !== 'constant' || value.type !== 'float' || value.values.length !== 1) {
      return undefined;
    }
    // A single number with axes could add some to the result.
    return value.shape.length > 1 ? undefined : { results: PROBES.map(() => value.values[0]) };
  });
  if (!first) return undefined;
  if (isFunction(name)) {
    const isFixed = layer.scope.readsOnlyConstants({ ...layer.operator, inputs: inputs.slice(1) });
    return isFixed ? { ...first, results: first.results.map(realFunction(layer)) } : undefined;
  }
  if (!isOperation(name) || inputs.length !== 2 || !second) return undefined;
  const source = first.source ?? second.source;
  if (source !== (second.source ?? source)) return undefined;
  return { source, results: first.results.map((x, at) => OPERATIONS[name](x, second.results[at])) };
}

/** Makes the end of each such chain one operator, and leaves the rest unused. */
export function fuseCurves(operators: readonly FileOperator[], scope: Scope): FileOperator[] {
  const curves = new Map<string, Curve>();
  return operators.map((operator) => {
    if (!isFunction(operator.name) && !isOperation(operator.name)) return operator;
    const curve = within(describeOperator(operator), () =>
      curveOf(new Layer(operator, scope), curves),
    );
    if (!curve?.source) return operator;
    const known = recognise(curve);
    if (known) return { ...operator, ...known, partOf: operator.name, inputs: [curve.source] };
    curves.set(operator.outputs[0], curve);
    return operator;
  });
}
