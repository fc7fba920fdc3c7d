// biome-ignore-all lint/suspicious/noControlCharactersInRegex: the patterns match binary files.
import { EdgeqError } from '../../codegen/errors.js';
import { EXPORT_FIRST } from './hints.js';

interface Lookalike {
  readonly start: RegExp;
  readonly what: string;
  readonly hint: string;
}

const SHORTEST_HEADER = 8;
const AGAIN = 'Export or download the model again.';
const NOT_A_MODEL = 'Give the path of a .tflite, .onnx or .eq model here.';
const UNPACK = 'Unpack it, and give the .tflite, .onnx or .eq file inside.';

/** The first that matches wins. Each pattern sees the file's start as Latin-1. */
const LOOKALIKES: readonly Lookalike[] = [
  {
    start: /^version https:\/\/git-lfs/,
    what: 'a Git LFS pointer',
    hint: 'Run `git lfs pull` to fetch the real file.',
  },
  {
    start: /^[./]*(\.git\/)?annex\/objects\//,
    what: 'a git-annex pointer',
    hint: 'Run `git annex get` to fetch the real file.',
  },
  {
    start: /^\W{0,64}<(!doctype|html|head|!--|\?xml)/i,
    what: 'a web page',
    hint: 'Download the raw file, not the page that shows it.',
  },
  { start: /^.HDF/s, what: 'a Keras (HDF5) checkpoint', hint: EXPORT_FIRST },
  {
    start: /^PK\x03\x04.{26}(metadata\.json|config\.json|model\.weights\.h5)/s,
    what: 'a Keras checkpoint',
    hint: EXPORT_FIRST,
  },
  {
    start: /^PK\x03\x04.{26}[^/]{0,200}\/(data\.pkl|data\/|code\/|\.data\/|byteorder|version)/s,
    what: 'a PyTorch checkpoint',
    hint: EXPORT_FIRST,
  },
  { start: /^PK\x03\x04.{26}[ -~]{1,200}\.npy/s, what: 'a NumPy zip archive', hint: NOT_A_MODEL },
  { start: /^PK/, what: 'a zip archive', hint: UNPACK },
  {
    start: /^\x80[\x02-\x05]/,
    what: 'a Python pickle, such as a PyTorch checkpoint',
    hint: EXPORT_FIRST,
  },
  { start: /^.{4}\0{4}\{\s*"/s, what: 'a safetensors checkpoint', hint: EXPORT_FIRST },
  { start: /^GGUF/, what: 'a GGUF checkpoint', hint: NOT_A_MODEL },
  {
    start: /^\x08\x01\x12.{1,5}\x0a.{1,5}(\x12|\x22\x05serve)/s,
    what: 'a TensorFlow SavedModel',
    hint: EXPORT_FIRST,
  },
  { start: /^.{4}ET\d\d/s, what: 'an ExecuTorch program', hint: NOT_A_MODEL },
  { start: /^.NUMPY/s, what: 'a NumPy array', hint: NOT_A_MODEL },
  { start: /^.\x8b/s, what: 'a gzip archive', hint: UNPACK },
  { start: /^.{257}ustar/s, what: 'a tar archive', hint: UNPACK },
  {
    start: /\b(char|u?int8_t)\s+\w+\s*\[\w*\]/,
    what: 'C source text',
    hint: 'Give the .tflite file that the array was made from.',
  },
  { start: /^\s{0,64}[{[]\s*["{]/, what: 'JSON text', hint: NOT_A_MODEL },
  {
    start: /^\0{64}/,
    what: 'a file that starts with zeros, as an unfinished download does',
    hint: AGAIN,
  },
  {
    start: /^\xff\xfe|^.{4,12}TFL3|^.{1,6}EDGEQ[\r\n]/s,
    what: 'a file that was copied as text, or has bytes added in front',
    hint: 'Copy or download it again in binary mode.',
  },
];

/** Explains what a file is, when it is not a model that edgeq reads. */
export function notAModel(bytes: Uint8Array): EdgeqError {
  if (bytes.length === 0) {
    return new EdgeqError('the file is empty', AGAIN);
  }
  const start = Buffer.from(bytes.subarray(0, 2048)).toString('latin1');
  const lookalike = LOOKALIKES.find((candidate) => candidate.start.test(start));
  if (lookalike) return new EdgeqError(`this is ${lookalike.what}, not a model`, lookalike.hint);
  if (bytes.length < SHORTEST_HEADER) {
    return new EdgeqError(`the file is truncated: it has only ${bytes.length} bytes`, AGAIN);
  }
  return new EdgeqError(
    'this is not a TFLite model: it lacks the "TFL3" identifier. Nor is it an ONNX or .eq model',
    NOT_A_MODEL,
  );
}
