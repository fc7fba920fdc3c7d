// `npm run story -- CHECKPOINT [TEXT]`: quantizes a small language model, and runs main.c under QEMU.
import { writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { EdgeqError } from '../../codegen/errors.js';
import { packageFile } from '../../codegen/package-files.js';
import {
  compile,
  generateText,
  loadTransformer,
  quantize,
  saveCompilation,
  type Transformer,
} from '../../sdk/index.js';
import { harnessFile } from '../../targets/compiler.js';
import { launchCommand } from '../../targets/emulator.js';
import { buildImage } from '../../targets/image.js';
import { parseMemoryMap } from '../../targets/memory-map.js';
import { runProcess } from '../../targets/process.js';
import { withScratch } from '../../targets/scratch.js';
import { findTarget } from '../../targets/target.js';

const TARGET = findTarget('cortex-m4');
const STACK_BYTES = 2048;
const OWN_STORIES = 12;
const TIME_LIMIT_MS = 10 * 60_000;

/** Without a text of the user's, the model calibrates on stories of its own. */
async function writeOwnStories(float: Transformer, path: string): Promise<string> {
  const stories: string[] = [];
  for (let seed = 0; seed < OWN_STORIES; seed++)
    stories.push((await generateText(float, { temperature: 1, seed })).text);
  writeFileSync(path, stories.join('<|endoftext|>'));
  return path;
}

async function tell(folder: string, checkpoint?: string, text?: string): Promise<void> {
  if (!checkpoint)
    throw new EdgeqError('a checkpoint is needed', 'Run: npm run story -- stories260K.bin');
  const float = await loadTransformer(checkpoint);
  const data = text ?? (await writeOwnStories(float, join(folder, 'stories.txt')));
  const { model } = await quantize(float, { data, onProgress: console.error });
  await saveCompilation(
    await compile(model, { target: TARGET.name, name: 'story' }),
    join(folder, 'model'),
  );

  const sources = [packageFile('examples', 'story', 'main.c'), join('model', 'story.c')];
  const args = [...sources, '-I.', `-I${dirname(harnessFile('platform.h'))}`];
  const map = parseMemoryMap(TARGET.roomyMemoryMap ?? TARGET.memoryMap ?? '');
  const image = await buildImage(
    TARGET,
    { args, memory: { map, stackBytes: STACK_BYTES } },
    folder,
    {},
  );
  const { failure, output } = await runProcess(launchCommand(TARGET, image), {
    folder,
    timeLimitMs: TIME_LIMIT_MS,
  });
  console.log(output.trim());
  if (failure) throw new EdgeqError(`the firmware ${failure}`, 'Report this as a bug in edgeq.');
}

const [checkpoint, text] = process.argv.slice(2);
await withScratch((folder) => tell(folder, checkpoint, text)).catch((error: unknown) => {
  if (!(error instanceof EdgeqError)) throw error;
  console.error(`${error.message}\n${error.hint}`);
  process.exitCode = 2;
});
