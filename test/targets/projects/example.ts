// A model for the projects' example, and what the example must print for it.
import { join } from 'node:path';
import { allocate, elementCount } from '../../../codegen/ir/tensor.js';
import { indices } from '../../../codegen/numbers.js';
import { importTflite } from '../../../sdk/formats/tflite/import.js';
import { type CompileOptions, compile, loadModel, saveCompilation } from '../../../sdk/index.js';
import { sequenceEvaluator } from '../../../sdk/reference/executor.js';
import { newFolder } from '../../sdk/fixtures.js';
import { ModelBuilder } from '../../support/model-builder.js';

const RUNS = 3;
const MOST_CODES_PRINTED = 32;

/** Inputs and outputs of several types, an output too long to print, and one from the run before. */
function awkwardModel(): Uint8Array {
  const model = new ModelBuilder();
  const image = model.floatInput([1, 4, 4, 2]);
  const offsets = model.quantize(model.input([1, 5], { type: 'uint8' }), { type: 'int8' });
  const features = model.conv(image, { channels: 3 });
  const total = model.add(model.dense(features, { channels: 5 }), offsets);

  const names = { table: 'VarHandleOptions', fields: { shared_name: 'total' } };
  const handle = model.layer('VAR_HANDLE', [], { type: 'resource', shape: [] }, names);
  const { shape, scale, zeroPoint } = total;
  const previous = model.layer('READ_VARIABLE', [handle], { shape, scale, zeroPoint });
  model.layerWithOutputs('ASSIGN_VARIABLE', [handle, total], []);
  return model.bytes(features, model.softmax(total, { type: 'int16' }), previous);
}

const BYTES = awkwardModel();
export const MODEL = await loadModel(BYTES);

export function expectedText(bytes: Uint8Array = BYTES): string {
  const graph = importTflite(bytes);
  const evaluate = sequenceEvaluator(graph);
  const lines = indices(RUNS).flatMap((step) => {
    const inputs = graph.inputs.map(({ tensor }) =>
      allocate(tensor.type, elementCount(tensor)).map((_, index) => (7 * index + 31 * step) % 128),
    );
    return evaluate(inputs).outputs.map((codes, port) => {
      const rest = codes.length > MOST_CODES_PRINTED ? ' ...' : '';
      return `output_${port}: ${codes.slice(0, MOST_CODES_PRINTED).join(' ')}${rest}\n`;
    });
  });
  return lines.join('');
}

/** Writes the library for a model called `net`, into a folder with another name and a space. */
export async function writeProject(options: CompileOptions, model = MODEL): Promise<string> {
  const folder = join(newFolder(), options.project === 'arduino' ? 'library' : 'my library');
  await saveCompilation(await compile(model, { name: 'net', ...options }), folder);
  return folder;
}
