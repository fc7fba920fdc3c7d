import { Totals } from '../limits.js';
import type { Constant } from './constant.js';
import { damaged, quoted, unsupported } from './errors.js';
import type { FileGraph, FileOperator } from './read.js';
import { decodeTensor } from './tensors.js';
import type { Value } from './values.js';

/** The file's tensors, by name. */
export class FileScope<V extends Value> {
  readonly values = new Map<string, V | Constant>();
  private readonly graph: FileGraph;
  private readonly totals = new Totals();

  constructor(graph: FileGraph) {
    this.graph = graph;
  }

  readsOnlyConstants({ inputs }: FileOperator): boolean {
    return inputs.every((input) => input === '' || this.isConstant(input));
  }

  isConstant(name: string): boolean {
    return this.graph.initializers.has(name) || this.values.get(name)?.kind === 'constant';
  }

  read(name: string): V | Constant {
    const known = this.values.get(name);
    if (known) return known;
    const stored = this.graph.initializers.get(name);
    if (!stored) throw unsupported(`${quoted(name)} is not among the results that edgeq computes`);
    const constant = decodeTensor(stored);
    this.totals.add('bytes of stored constants', constant.values.byteLength);
    this.values.set(name, constant);
    return constant;
  }

  define(name: string, value: V | Constant): void {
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
