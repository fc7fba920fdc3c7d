// A graph as a JSON header and the arrays that it refers to.
import * as v from 'valibot';
import type { Graph, Port, State } from '../../../codegen/ir/graph.js';
import type { Requantize } from '../../../codegen/ir/rescale.js';
import {
  MAX_RANK,
  type Quantization,
  type Tensor,
  type TensorData,
} from '../../../codegen/ir/tensor.js';
import { sum } from '../../../codegen/numbers.js';
import { checkLimit } from '../limits.js';
import { ABOUT, type About } from './about.js';
import {
  type ArrayEntry,
  digestOf,
  entryOf,
  joinArrays,
  joinRows,
  type Rows,
  splitArrays,
  splitRows,
} from './arrays.js';
import {
  decode,
  INT32,
  list,
  NATURAL,
  oneOf,
  optional,
  POSITIVE,
  Pool,
  REAL,
  record,
  TEXT,
} from './codec.js';
import type { Contents } from './container.js';
import { nodeCodec, REQUANTIZE } from './node-codec.js';

export interface EqModel {
  readonly graph: Graph;
  readonly about: About;
}

interface WeightsEntry {
  readonly array: TensorData;
  readonly rows: number;
}

const SECTIONS = v.strictObject({
  about: v.unknown(),
  graph: v.unknown(),
  tensors: v.unknown(),
  requantizes: v.unknown(),
  weights: v.unknown(),
  arrays: v.unknown(),
});
const TYPES = ['int8', 'uint8', 'int16', 'int32', 'float32'] as const;
const ARRAYS = list(record<ArrayEntry>({ type: oneOf(...TYPES), length: NATURAL }));

/** The pools of one file, and the codecs that refer to them. */
function startFile() {
  const pools = {
    arrays: new Pool<TensorData>((array) => digestOf([array])),
    weights: new Pool<Rows>(digestOf),
    requantizes: new Pool<Requantize>((stage) => JSON.stringify(REQUANTIZE.write(stage))),
    tensors: new Pool<Tensor>(),
  };
  const [array, tensor] = [pools.arrays.reference, pools.tensors.reference];
  const port = record<Port>({ name: TEXT, tensor, declaredType: oneOf(...TYPES, 'bool', 'int64') });
  const node = nodeCodec({
    array,
    tensor,
    weights: pools.weights.reference,
    requantize: pools.requantizes.reference,
  });
  const codecs = {
    weights: list(record<WeightsEntry>({ array, rows: POSITIVE })),
    requantizes: list(REQUANTIZE),
    tensors: list(
      record<Tensor>({
        id: NATURAL,
        name: TEXT,
        type: oneOf(...TYPES),
        shape: list(NATURAL, 0, MAX_RANK),
        quantization: record<Quantization>({ scale: REAL, zeroPoint: INT32 }),
        constant: optional(array),
      }),
    ),
    graph: record<Graph>({
      inputs: list(port, 1),
      states: list(record<State>({ layer: NATURAL, tensor, next: tensor, initial: array })),
      nodes: list(node),
      outputs: list(port, 1),
    }),
  };
  return { pools, codecs };
}

export function writeHeader({ graph, about }: EqModel): Omit<Contents, 'version'> {
  const { pools, codecs } = startFile();
  const entryOfRows = (rows: Rows): WeightsEntry => ({ array: joinRows(rows), rows: rows.length });
  // Each section fills the pools of those after it.
  const header: v.InferOutput<typeof SECTIONS> = {
    about: ABOUT.write(about),
    graph: codecs.graph.write(graph),
    tensors: codecs.tensors.write(pools.tensors.items),
    requantizes: codecs.requantizes.write(pools.requantizes.items),
    weights: codecs.weights.write(pools.weights.items.map(entryOfRows)),
    arrays: ARRAYS.write(pools.arrays.items.map(entryOf)),
  };
  return { header, data: joinArrays(pools.arrays.items) };
}

/** Every field is in range and every reference is sound, but they may not make sense together. */
export function readHeader(header: unknown, data: Uint8Array): EqModel {
  const { pools, codecs } = startFile();
  const sections = decode({ schema: SECTIONS }, header, 'header');
  const arrays = decode(ARRAYS, sections.arrays, 'arrays');
  checkLimit('tensors in a model', arrays.length);
  pools.arrays.items = splitArrays(data, arrays);

  const weights = decode(codecs.weights, sections.weights, 'weights');
  checkLimit('filters and resized lines', sum(weights.map(({ rows }) => rows)));
  pools.weights.items = weights.map(({ array, rows }) => splitRows(array, rows));
  pools.requantizes.items = decode(codecs.requantizes, sections.requantizes, 'requantizes');
  pools.tensors.items = decode(codecs.tensors, sections.tensors, 'tensors');
  checkLimit('tensors in a model', pools.tensors.items.length);
  return {
    graph: decode(codecs.graph, sections.graph, 'graph'),
    about: decode(ABOUT, sections.about, 'about'),
  };
}
