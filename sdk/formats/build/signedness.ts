import { type Tensor, TYPE_RANGES } from '../../../codegen/ir/tensor.js';
import type { Format, NodeBuilder } from './node-builder.js';

/** The format in which each code means what the one 128 above it does in a uint8 format. */
export function signedFormat<F extends Format>(format: F): F {
  const { scale, zeroPoint } = format.quantization;
  return { ...format, type: 'int8', quantization: { scale, zeroPoint: zeroPoint - 128 } };
}

/** Kernels compute on int8, so a uint8 tensor gets an int8 twin. Whichever is not read is dropped. */
export class Twins {
  private readonly nodes: NodeBuilder;
  private readonly signed = new Map<Tensor, Tensor>();

  constructor(nodes: NodeBuilder) {
    this.nodes = nodes;
  }

  signedOf(tensor: Tensor): Tensor {
    if (tensor.type !== 'uint8') return tensor;
    const twin =
      this.signed.get(tensor) ??
      this.convert(tensor, this.nodes.temporary(signedFormat(tensor), tensor.shape));
    this.signed.set(tensor, this.nodes.keep(twin));
    return twin;
  }

  /** Computes the uint8 tensor `identity` from its twin. */
  unsignedOf(twin: Tensor, identity: Tensor): Tensor {
    const labelled = this.nodes.rename(twin, { ...signedFormat(identity), id: this.nodes.newId() });
    const tensor = this.convert(labelled, identity);
    this.signed.set(tensor, labelled);
    return tensor;
  }

  private convert(from: Tensor, to: Tensor): Tensor {
    const offset = TYPE_RANGES[to.type].lowest - TYPE_RANGES[from.type].lowest;
    return this.nodes.lookup(from, to, (code) => code + offset);
  }
}
