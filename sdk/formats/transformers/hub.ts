// Downloads a model by its name. A folder in the cache is only ever a whole model.
import { createHash } from 'node:crypto';
import {
  createReadStream,
  createWriteStream,
  existsSync,
  mkdirSync,
  mkdtempSync,
  renameSync,
  rmSync,
  statSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { EdgeqError, messageOf } from '../../../codegen/errors.js';
import { inertText } from '../../../codegen/ir/print.js';
import { cacheFolder } from '../../native/cache.js';
import { Progress } from '../../progress.js';
import { type Json, readJson } from '../text/read-text.js';
import { TOKENIZER_FILES } from '../text/tokenizer-files.js';
import { INDEX_FILE, shardsOf, WEIGHTS_FILE } from './safetensors.js';

const USUAL_HUB = 'https://huggingface.co';
const NAME = /^[A-Za-z0-9][\w.-]*(\/[A-Za-z0-9][\w.-]*)?$/;
/** A dot in a model's name is part of a number, as in `v1.0` or `1.1B`. */
const FILE_ENDING = /\.[A-Za-z][A-Za-z0-9]*$/;
const COMPANIONS: Readonly<Record<string, string>> = {
  'vocab.txt': 'tokenizer_config.json',
  'vocab.json': 'merges.txt',
};

type OnProgress = (message: string) => void;

/** A mistyped path should not go to the network. */
export function isModelName(source: string): boolean {
  const [first] = source.split('/');
  return NAME.test(source) && !FILE_ENDING.test(source) && !existsSync(first);
}

function request(name: string, path: string, options: RequestInit): Promise<Response> {
  const { HF_ENDPOINT, HF_TOKEN } = process.env;
  const hub = HF_ENDPOINT?.replace(/\/+$/, '') || USUAL_HUB;
  const headers = {
    'accept-encoding': 'identity',
    ...(HF_TOKEN && { authorization: `Bearer ${HF_TOKEN}` }),
  };
  return fetch(`${hub}/${name}/resolve/main/${path}`, { ...options, headers });
}

/** A large file's tag is its SHA-256, and a small one's is its SHA-1 as git has it. */
function digestIn({ headers, ok }: Response): string | undefined {
  // The store that the hub sends a download on to has tags of another kind.
  const tag = headers.get('x-linked-etag') ?? (ok ? headers.get('etag') : '');
  return /\b([0-9a-f]{64}|[0-9a-f]{40})\b/.exec(tag ?? '')?.[1];
}

async function digestOf(path: string, isGits: boolean): Promise<string> {
  const hash = isGits
    ? createHash('sha1').update(`blob ${statSync(path).size}\0`)
    : createHash('sha256');
  for await (const chunk of createReadStream(path)) hash.update(chunk);
  return hash.digest('hex');
}

/** Gives false where the model has no such file. A body shorter than its stated length throws. */
async function download(
  name: string,
  path: string,
  folder: string,
  onProgress?: OnProgress,
): Promise<boolean> {
  const digest = digestIn(await request(name, path, { method: 'HEAD', redirect: 'manual' }));
  const { ok, status, headers, body } = await request(name, path, {});
  if (!ok || !body) {
    await body?.cancel();
    if (status === 404) return false;
    throw new Error(`the hub answered ${status}`);
  }
  const progress = new Progress(
    `Downloading ${path}`,
    Number(headers.get('content-length')),
    onProgress,
  );
  async function* counted(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
    for await (const chunk of chunks) {
      await progress.advance(chunk.length);
      yield chunk;
    }
  }
  const file = join(folder, path);
  await pipeline(counted(body), createWriteStream(file));
  if (!digest || digest === (await digestOf(file, digest.length === 40))) return true;
  throw new Error(`${path} arrived damaged`);
}

async function downloadAll(
  get: (path: string) => Promise<boolean>,
  folder: string,
  checkConfig: (config: Json) => void,
): Promise<void> {
  if (!(await get('config.json'))) throw new Error('there is no such model');
  checkConfig(readJson(join(folder, 'config.json')));
  for (const path of TOKENIZER_FILES) {
    if (!(await get(path))) continue;
    if (path in COMPANIONS) await get(COMPANIONS[path]);
    break;
  }
  if (await get(WEIGHTS_FILE)) return;
  if (!(await get(INDEX_FILE))) throw new Error('it has no weights in safetensors');
  for (const shard of shardsOf(readJson(join(folder, INDEX_FILE)))) {
    if (!(await get(shard))) throw new Error(`it lacks ${shard}`);
  }
}

function failure(name: string, error: unknown): EdgeqError {
  if (error instanceof EdgeqError) return error;
  const cause = error instanceof Error && error.cause ? error.cause : error;
  return new EdgeqError(
    `${name} is no file or folder, and cannot be downloaded: ${inertText(messageOf(cause))}`,
    'Check the path or the name, and the connection. A private model needs HF_TOKEN.',
  );
}

/** Gives the model's folder. `checkConfig` can refuse a model before its weights are fetched. */
export async function downloadModel(
  name: string,
  checkConfig: (config: Json) => void,
  onProgress?: OnProgress,
): Promise<string> {
  const folder = join(cacheFolder(), 'models', name.replace('/', '--'));
  if (existsSync(folder)) return folder;
  onProgress?.(`Downloading ${name} to ${folder}`);
  let partial: string | undefined;
  const tidy = (): void => {
    if (partial) rmSync(partial, { recursive: true, force: true });
  };
  process.once('exit', tidy);
  try {
    mkdirSync(dirname(folder), { recursive: true });
    const into = mkdtempSync(join(dirname(folder), '.partial-'));
    partial = into;
    await downloadAll((path) => download(name, path, into, onProgress), into, checkConfig);
    // Another process may have finished first.
    if (!existsSync(folder)) renameSync(into, folder);
    return folder;
  } catch (error) {
    throw failure(name, error);
  } finally {
    tidy();
    process.off('exit', tidy);
  }
}
