import { type Format, NodeBuilder } from '../../build/node-builder.js';
import { Totals } from '../../limits.js';
import { damaged, quoted, unsupported } from '../errors.js';
import type { FileGraph } from '../read.js';
import { decodeTensor } from '../tensors.js';
import type { Value } from './values.js';

/**
 * What becomes of a float tensor: it is quantized to one format, it leaves the model as it is
 * (`free`), or something computes on the floats (`float`). For codes, it is how they are dequantized.
 */
export type Fate = Format | 'free' | 'float';

/** The file's tensors, by name. */
export class Scope {
  readonly nodes = new NodeBuilder(0);
  readonly values = new Map<string, Value>();
  readonly fates = new Map<string, Fate>();
  private readonly graph: FileGraph;
  private readonly totals = new Totals();

  constructor(graph: FileGraph) {
    this.graph = graph;
  }

  fateOf(name: string): Fate | undefined {
    return this.fates.get(name);
  }

  isConstant(name: string): boolean {
    return this.graph.initializers.has(name) || this.values.get(name)?.kind === 'constant';
  }

  read(name: string): Value {
    const known = this.values.get(name);
    if (known) return known;
    const stored = this.graph.initializers.get(name);
    if (!stored) throw unsupported(`${quoted(name)} is not among the results that edgeq computes`);
    const constant = decodeTensor(stored);
    this.totals.add('bytes of stored constants', constant.values.byteLength);
    this.values.set(name, constant);
    return constant;
  }

  define(name: string, value: Value): void {
    if (name === '') return;
    if (this.values.has(name)) throw damaged(`${quoted(name)} is defined twice`);
    if (value.kind === 'constant') this.spend(value.values.byteLength);
    this.values.set(name, value);
  }

  /** Counts work on constants, which a small file could otherwise repeat without end. */
  spend(bytes: number): void {
    this.totals.add('bytes of constants worked out from a model', bytes);
  }
}
