import { EdgeqError } from '../../codegen/errors.js';

interface Lookalike {
  readonly start: RegExp;
  readonly what: string;
  readonly hint: string;
}

const CONVERT = 'Convert it to a full-integer .tflite first.';
const NOT_A_MODEL = 'Give the path of a .tflite model here.';

const LOOKALIKES: readonly Lookalike[] = [
  {
    start: /^version https:\/\/git-lfs/,
    what: 'a Git LFS pointer',
    hint: 'Run `git lfs pull` to fetch the real file.',
  },
  {
    start: /^\W*<(!doctype|html)/i,
    what: 'a web page',
    hint: 'Download the raw file, not the page that shows it.',
  },
  { start: /^.HDF/s, what: 'a Keras (HDF5) model', hint: CONVERT },
  {
    start: /^PK/,
    what: 'a zip archive, such as a .keras, .pt or .npz file',
    hint: 'Unpack it if it holds a .tflite; otherwise convert the model to a full-integer .tflite.',
  },
  { start: /^.NUMPY/s, what: 'a NumPy array', hint: NOT_A_MODEL },
  { start: /^.\x8b/s, what: 'a gzip archive', hint: 'Unpack it first.' },
];

/** Explains what a file is, when it is not a model that edgeq reads. */
export function notAModel(bytes: Uint8Array): EdgeqError {
  if (bytes.length === 0) {
    return new EdgeqError('the file is empty', 'Export or download the model again.');
  }
  const start = Buffer.from(bytes.subarray(0, 256)).toString('latin1');
  const lookalike = LOOKALIKES.find((candidate) => candidate.start.test(start));
  if (lookalike) return new EdgeqError(`this is ${lookalike.what}, not a model`, lookalike.hint);
  return new EdgeqError(
    'this is not a TFLite model: it lacks the "TFL3" identifier',
    `${NOT_A_MODEL} For a model in another format: ${CONVERT.toLowerCase()}`,
  );
}
