import { extname } from 'node:path';
import { EdgeqError, withinAsync } from '../codegen/errors.js';
import { writeEq } from './formats/eq/file.js';
import { writeTransformer } from './formats/onnx/write/write-transformer.js';
import { writeFilesAtomically } from './formats/write-files.js';
import type { Model } from './model.js';

function onnxOf({ textPlan, name }: Model): Promise<Uint8Array> {
  if (textPlan) return writeTransformer(textPlan, name);
  throw new EdgeqError(
    'only a transformer that has just been quantized can be written as ONNX',
    'Save it as .eq, or quantize the float transformer again with `-o x.onnx`.',
  );
}

async function contentsOf(model: Model, extension: string): Promise<Uint8Array> {
  if (extension === '.onnx') return onnxOf(model);
  if (extension === '.eq') return writeEq({ graph: model.graph, about: model });
  if (extension !== '.tflite') {
    throw new EdgeqError(
      'its name must end in .eq or .tflite, or for a transformer .onnx',
      'Choose another output path.',
    );
  }
  if (model.tflite) return model.tflite;
  throw new EdgeqError(
    "the model was not quantized with TFLite's formats and rounding",
    'Save it as .eq, or quantize the float model again with `-o x.tflite`.',
  );
}

/** Writes an .eq file, a .tflite file for a model that was quantized for one, or a transformer's .onnx. */
export async function saveModel(model: Model, path: string): Promise<void> {
  if (typeof path !== 'string' || !model?.graph) {
    throw new EdgeqError('saveModel takes a model and a path', 'Give those, in that order.');
  }
  const bytes = await withinAsync(`cannot write ${path}`, () =>
    contentsOf(model, extname(path).toLowerCase()),
  );
  writeFilesAtomically(new Map([[path, bytes]]));
}
