// Float and integer models behind one interface, to be scored.
import { elementCount, type TensorData, TYPE_RANGES } from '../codegen/ir/tensor.js';
import { indices } from '../codegen/numbers.js';
import { countSamples, sliceSamples } from './batch.js';
import { checkedCodes } from './codes.js';
import { bestClass } from './float/classes.js';
import type { FloatEngine } from './float/engine.js';
import { withoutSoftmax } from './float/scores.js';
import type { FloatModel } from './float-model.js';
import type { Model } from './model.js';
import { batchSizeOf } from './quantize/batches.js';
import { openSession, type RunOptions } from './session.js';

export interface Predictor {
  /** Real values for each output. */
  run(inputs: readonly Float32Array[]): Promise<Float32Array[]>;
  /** From one sample's first output. */
  classOf(scores: Float32Array): number;
  close(): void;
}

function join(parts: readonly (readonly TensorData[])[]): Float32Array[] {
  return parts[0].map((_, output) => {
    const joined = new Float32Array(parts.reduce((total, it) => total + it[output].length, 0));
    let offset = 0;
    for (const part of parts) {
      joined.set(part[output], offset);
      offset += part[output].length;
    }
    return joined;
  });
}

export function floatPredictor(engine: FloatEngine, { floatGraph: graph }: FloatModel): Predictor {
  const givesChance = withoutSoftmax(graph).outputs[0].tensor !== graph.outputs[0].tensor;
  const [batch, sizes] = [batchSizeOf(graph), graph.inputs.map((it) => elementCount(it.tensor))];
  return {
    async run(inputs: readonly Float32Array[]): Promise<Float32Array[]> {
      const parts = indices(Math.ceil(inputs[0].length / sizes[0] / batch)).map((part) =>
        inputs.map((values, input) =>
          values.subarray(part * batch * sizes[input], (part + 1) * batch * sizes[input]),
        ),
      );
      return join(parts.map((part) => engine.run(graph, part)));
    },
    classOf: (scores) => bestClass(scores, givesChance ? 0.5 : 0),
    close: () => {},
  };
}

/** `raw` says that the inputs are codes. Each sample starts from the model's first state. */
export async function integerPredictor(
  model: Model,
  options: RunOptions & { readonly raw?: boolean },
): Promise<Predictor> {
  const warned = new Set<string>();
  // Every batch would repeat a warning with other numbers.
  const onWarning = (message: string): void => {
    const kind = message.replace(/\d+/g, '');
    if (!warned.has(kind)) options.onWarning?.(message);
    warned.add(kind);
  };
  const session = await openSession(model, { ...options, onWarning, outputValues: 'real' });
  const [output] = model.outputs;
  const givesChance = output.zeroPoint === TYPE_RANGES[output.type].lowest;
  return {
    async run(values: readonly Float32Array[]): Promise<Float32Array[]> {
      const inputs = options.raw
        ? values.map((codes, input) => checkedCodes(codes, model.inputs[input]))
        : values;
      if (!model.hasState) return join([await session.run(inputs)]);
      const results: TensorData[][] = [];
      for (const sample of indices(countSamples(inputs, model.inputs))) {
        session.reset();
        results.push(await session.run(sliceSamples(inputs, model.inputs, sample)));
      }
      return join(results);
    },
    classOf: (scores) =>
      output.type === 'int32' ? scores[0] : bestClass(scores, givesChance ? 0.5 : 0),
    close: () => session.close(),
  };
}
