// Exporters spell a SiLU, a hard swish or a GELU in several operators, and in many ways. This follows
// what each chain does to a set of numbers, and so knows the function however it is spelled.
import { indices } from '../../../../codegen/numbers.js';
import { UNBOUNDED, type UnaryKind } from '../../../float/graph.js';
import { unaryFunction } from '../../../float/unary.js';
import { OPERATIONS, type Operation } from '../operators/arithmetic.js';
import type { FileOperator } from '../read.js';
import { shapeOf } from '../values.js';
import { Layer, type Scope } from './layer.js';
import { isFunction, realFunction } from './operators/activations.js';

const KINDS: readonly UnaryKind[] = ['silu', 'hard_swish', 'gelu', 'approximate_gelu'];
/** Close together where these functions bend, and far enough out to notice a clamp. */
const PROBES = [...indices(65).map((index) => (index - 32) / 4), -1e9, -1e3, -30, 30, 1e3, 1e9];
/** Wide enough for constants in float16, and too narrow to take a GELU for x·sigmoid(1.702x). */
const TOLERANCE = 1e-3;

const KNOWN = KINDS.map((kind) => ({
  kind,
  results: PROBES.map(unaryFunction({ kind, range: UNBOUNDED })),
}));

/** A tensor that is an elementwise function of `source`. */
interface Curve {
  readonly source?: string;
  readonly results: readonly number[];
}

export interface Fused {
  readonly source: string;
  readonly kind: UnaryKind;
}

function isOperation(name: string): name is Operation {
  return Object.hasOwn(OPERATIONS, name);
}

function nearestKind({ results }: Curve): UnaryKind | undefined {
  const distances = KNOWN.map((known) =>
    Math.max(
      ...known.results.map(
        (expected, at) => Math.abs(results[at] - expected) / Math.max(Math.abs(expected), 1),
      ),
    ),
  );
  const least = Math.min(...distances);
  return least < TOLERANCE ? KNOWN[distances.indexOf(least)].kind : undefined;
}

function curveOf(layer: Layer, curves: ReadonlyMap<string, Curve>): Curve | undefined {
  const { name, inputs } = layer.operator;
  const [first, second] = inputs.slice(0, 2).map((input): Curve | undefined => {
    if (!layer.scope.isConstant(input)) return curves.get(input) ?? { source: input, results: PROBES };
    const value = layer.scope.read(input);
    if (value.kind !== 'constant' || value.type !== 'float' || value.values.length !== 1) {
      return undefined;
    }
    // A single number with axes could add some to the result.
    return shapeOf(value).length > 1 ? undefined : { results: PROBES.map(() => value.values[0]) };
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

/** By the name of their result, the chains that amount to one node. Constants must be in `scope`. */
export function findFused(
  operators: readonly FileOperator[],
  scope: Scope,
  visit: (operator: FileOperator, action: () => void) => void,
): Map<string, Fused> {
  const curves = new Map<string, Curve>();
  const fused = new Map<string, Fused>();
  for (const operator of operators) {
    if (!isFunction(operator.name) && !isOperation(operator.name)) continue;
    visit(operator, () => {
      const curve = curveOf(new Layer(operator, scope), curves);
      if (!curve?.source) return;
      const kind = nearestKind(curve);
      if (kind) fused.set(operator.outputs[0], { source: curve.source, kind });
      else curves.set(operator.outputs[0], curve);
    });
  }
  return fused;
}
