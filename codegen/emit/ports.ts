import type { Graph, Port } from '../ir/graph.js';

export interface PortSymbol {
  readonly side: 'input' | 'output';
  readonly index: number;
  readonly port: Port;
  /** Such as `const int8_t *`. */
  readonly pointerType: string;
  /** The accessor function, without a body. */
  readonly signature: string;
}

export function portSymbols(name: string, graph: Graph): PortSymbol[] {
  const describe = (side: PortSymbol['side'], port: Port, index: number): PortSymbol => {
    const qualifier = side === 'output' ? 'const ' : '';
    const pointerType = `${qualifier}${port.tensor.type}_t *`;
    const signature = `${pointerType}${name}_${side}_${index}(${qualifier}${name}_arena *arena)`;
    return { side, index, port, pointerType, signature };
  };
  return [
    ...graph.inputs.map((port, index) => describe('input', port, index)),
    ...graph.outputs.map((port, index) => describe('output', port, index)),
  ];
}
