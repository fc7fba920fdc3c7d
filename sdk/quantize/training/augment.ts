// Random shifts and mirror images.
import type { Shape } from '../../../codegen/ir/tensor.js';
import { elementCount, stridesOf } from '../../../codegen/ir/tensor.js';
import { indices } from '../../../codegen/numbers.js';
import { Random } from '../../../codegen/random.js';
import { bestClass, classCountOf } from '../../float/classes.js';
import { withoutSoftmax } from '../../float/scores.js';
import type { DataSet } from '../../formats/data/data-set.js';
import { heldSamples } from '../batches.js';
import type { Job } from '../job.js';

const MOST_CHANNELS = 4;
const SHORTEST_SIDE = 8;
/** Of a side: 4 pixels of 32. */
const LONGEST_SHIFT = 1 / 8;
const TRIAL_SAMPLES = 128;
const LEAST_AGREEMENT = 0.85;

export interface Augmentation {
  readonly crop: boolean;
  readonly flip: boolean;
}

/** The axis of an image's rows, which that of its columns follows. */
function rowAxisOf(shape: Shape): number | undefined {
  if (shape.length !== 4) return undefined;
  const axis = shape[1] <= MOST_CHANNELS && shape[3] > MOST_CHANNELS ? 2 : 1;
  return Math.min(shape[axis], shape[axis + 1]) >= SHORTEST_SIDE ? axis : undefined;
}

/** What a shift uncovers takes the image's lowest value, which is black. */
export function moveImage(
  image: Float32Array,
  shape: Shape,
  move: { readonly down: number; readonly across: number; readonly mirrors: boolean },
): void {
  const axis = rowAxisOf(shape) ?? 1;
  const [height, width, run] = [shape[axis], shape[axis + 1], stridesOf(shape)[axis + 1]];
  const source = image.slice();
  image.fill(source.reduce((lowest, value) => Math.min(lowest, value)));
  for (let plane = 0; plane < image.length; plane += height * width * run) {
    for (let y = Math.max(move.down, 0); y < height + Math.min(move.down, 0); y++) {
      for (let x = Math.max(move.across, 0); x < width + Math.min(move.across, 0); x++) {
        const column = move.mirrors ? width - 1 - (x - move.across) : x - move.across;
        const from = plane + ((y - move.down) * width + column) * run;
        const to = plane + (y * width + x) * run;
        for (let index = 0; index < run; index++) image[to + index] = source[from + index];
      }
    }
  }
}

/** The same seed and positions give the same changes. Only a model's first input is changed. */
export function augmented(data: DataSet, shape: Shape, kinds: Augmentation, seed: number): DataSet {
  const axis = rowAxisOf(shape);
  if (axis === undefined || !(kinds.crop || kinds.flip)) return data;
  const size = elementCount({ shape });
  const reaches = [axis, axis + 1].map((it) =>
    kinds.crop ? Math.floor(shape[it] * LONGEST_SHIFT) : 0,
  );
  return {
    ...data,
    read(positions) {
      const batch = data.read(positions);
      const random = new Random(Math.imul(seed, 0x85ebca6b) ^ positions[0]);
      for (const sample of indices(positions.length)) {
        const [down, across] = reaches.map((reach) => random.integer(-reach, reach));
        const mirrors = kinds.flip && random.integer(0, 1) === 1;
        const image = batch.inputs[0].subarray(sample * size, (sample + 1) * size);
        moveImage(image, shape, { down, across, mirrors });
      }
      return batch;
    },
  };
}

/** Unless it is told, it uses a change that leaves the float model's answers as they were. */
export function chooseAugmentation({
  graph,
  engine,
  data,
  settings,
  onWarning,
}: Job): Augmentation {
  const [{ tensor }] = graph.inputs;
  if (graph.inputs.length > 1 || rowAxisOf(tensor.shape) === undefined) {
    if (settings.crop || settings.flip) onWarning?.('only a single image is cropped or flipped');
    return { crop: false, flip: false };
  }
  const positions = indices(heldSamples(graph, Math.min(data.count, TRIAL_SAMPLES)));
  const answersOn = (samples: DataSet): number[] => {
    const [scores] = engine.run(withoutSoftmax(graph), samples.read(positions).inputs);
    const width = scores.length / positions.length;
    return positions.map((it) => bestClass(scores.subarray(it * width, (it + 1) * width), 0));
  };
  const isHarmless = (kinds: Augmentation): boolean => {
    if (classCountOf(graph.outputs.map((it) => it.tensor)) === undefined) return false;
    const [plain, changed] = [data, augmented(data, tensor.shape, kinds, 0)].map(answersOn);
    const same = plain.filter((answer, index) => answer === changed[index]).length;
    return same >= LEAST_AGREEMENT * plain.length;
  };
  return {
    crop: settings.crop ?? isHarmless({ crop: true, flip: false }),
    flip: settings.flip ?? isHarmless({ crop: false, flip: true }),
  };
}
