import { type Format, NodeBuilder } from '../../build/node-builder.js';
import { FileScope } from '../scope.js';
import type { Value } from './values.js';

/**
 * What becomes of a float tensor: it is quantized to one format, it leaves the model as it is
 * (`free`), or something computes on the floats (`float`). For codes, it is how they are dequantized.
 */
export type Fate = Format | 'free' | 'float';

export class Scope extends FileScope<Value> {
  readonly nodes = new NodeBuilder(0);
  readonly fates = new Map<string, Fate>();

  fateOf(name: string): Fate | undefined {
    return this.fates.get(name);
  }
}
