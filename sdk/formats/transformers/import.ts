// Finds a transformer's files, and the family that describes it.
import { existsSync, readdirSync, statSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { EdgeqError, within } from '../../../codegen/errors.js';
import { inertText } from '../../../codegen/ir/print.js';
import { product } from '../../../codegen/numbers.js';
import { sharedFloats } from '../../workers/shared-memory.js';
import { Files, type Span } from '../data/files.js';
import { type Json, readJson } from '../text/read-text.js';
import type { Checkpoint, Imported, Tensors } from './checkpoint.js';
import { bert, distilBert } from './families/bert.js';
import { gpt2 } from './families/gpt2.js';
import { llama } from './families/llama.js';
import { t5 } from './families/t5.js';
import { downloadModel, isModelName } from './hub.js';
import { importLlama2c, isLlama2c } from './llama2c.js';
import { openSafetensors } from './safetensors.js';

interface Family {
  readonly type: string;
  /** Its class in `transformers`, and any older names of that. */
  readonly classes: readonly string[];
  describe(checkpoint: Checkpoint): Imported;
}

const FAMILIES: readonly Family[] = [
  { type: 'bert', classes: ['BertForSequenceClassification'], describe: bert },
  { type: 'distilbert', classes: ['DistilBertForSequenceClassification'], describe: distilBert },
  { type: 'gpt2', classes: ['GPT2LMHeadModel', 'GPT2Model'], describe: gpt2 },
  { type: 'llama', classes: ['LlamaForCausalLM', 'LLaMAForCausalLM'], describe: llama },
  { type: 't5', classes: ['T5ForConditionalGeneration', 'T5WithLMHeadModel'], describe: t5 },
];

export interface ImportOptions {
  readonly context?: number;
  /** For a model that another was fine-tuned from. It may have any head, and what it lacks is zeros. */
  readonly isBase?: boolean;
  readonly onProgress?: (message: string) => void;
}

export interface Found extends Imported {
  /** The tokenizer's file or folder, if it is in the usual place. */
  readonly tokenizerPath?: string;
}

function familyOf({ model_type: type, architectures }: Json, hasAnyHead = false): Family {
  const [given] = Array.isArray(architectures) && !hasAnyHead ? architectures : [];
  const family = FAMILIES.find((it) => it.type === type && (!given || it.classes.includes(given)));
  if (family) return family;
  throw new EdgeqError(
    `edgeq does not know the architecture ${inertText(String(given ?? type))}`,
    `It takes ${FAMILIES.map(({ classes }) => classes[0]).join(', ')}.`,
  );
}

function withFiles<T>(action: (files: Files) => T): T {
  const files = new Files();
  try {
    return action(files);
  } finally {
    files.close();
  }
}

function orZeros({ has, take }: Tensors): Tensors {
  return {
    has,
    take: (name, ...shape) => (has(name) ? take(name, ...shape) : sharedFloats(product(shape))),
  };
}

function importFolder(folder: string, { context, isBase }: ImportOptions): Found {
  const path = join(folder, 'config.json');
  if (!existsSync(path)) {
    throw new EdgeqError(
      'the folder has no config.json',
      'Give the folder that save_pretrained wrote, or the path of a model file.',
    );
  }
  const config = readJson(path);
  const { describe } = familyOf(config, isBase);
  const imported = withFiles((files) => {
    const tensors = openSafetensors(folder, files);
    return describe({ config, context, tensors: isBase ? orZeros(tensors) : tensors });
  });
  return { ...imported, tokenizerPath: folder };
}

/** llama2.c's own tokenizers are tokenizer.bin, and such as tok512.bin for other vocabularies. */
function importCheckpoint(path: string, file: Span, context?: number): Found {
  const imported = importLlama2c(file, context);
  const own = `tok${imported.network.steps.at(-1)?.width}.bin`;
  const name = [own, 'tokenizer.bin'].find((it) => readdirSync(dirname(path)).includes(it));
  return { ...imported, tokenizerPath: name && join(dirname(path), name) };
}

/** Gives undefined for what is no transformer: another kind of file, or a path that leads nowhere. */
export async function importTransformer(
  source: string,
  options: ImportOptions,
): Promise<Found | undefined> {
  const { context, isBase, onProgress } = options;
  const stats = existsSync(source) ? statSync(source) : undefined;
  if (!stats && !isModelName(source)) return undefined;
  const folder = stats
    ? source
    : await downloadModel(source, (config) => familyOf(config, isBase), onProgress);
  return within(source, () => {
    if (!stats || stats.isDirectory()) return importFolder(folder, options);
    const isPart = /^config\.json$|^model\b.*\.safetensors/.test(basename(source));
    if (isPart && existsSync(join(dirname(source), 'config.json')))
      return importFolder(dirname(source), options);
    if (!stats.isFile() || !/\.bin$/i.test(source)) return undefined;
    return withFiles((files) => {
      const file = files.open(source);
      return isLlama2c(file) ? importCheckpoint(source, file, context) : undefined;
    });
  });
}
