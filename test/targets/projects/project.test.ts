import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { type CompileOptions, compile, saveCompilation } from '../../../sdk/index.js';
import { PROJECTS } from '../../../targets/projects/ecosystems.js';
import { newFolder, refusal } from '../../sdk/fixtures.js';
import { MODEL, writeProject } from './example.js';

async function textsOf(options: CompileOptions): Promise<Record<string, string>> {
  const { files } = await compile(MODEL, { name: 'net', ...options });
  return Object.fromEntries([...files].map(([path, data]) => [path, Buffer.from(data).toString()]));
}

test('every project holds the two files unchanged, and no placeholder', async () => {
  const plain = await textsOf({ optimize: 'size' });
  for (const project of PROJECTS) {
    const texts = await textsOf({ project, optimize: 'size' });
    assert.is(texts['src/net.c'], plain['net.c']);
    assert.is(texts[project === 'arduino' ? 'src/net.h' : 'include/net.h'], plain['net.h']);
    for (const text of Object.values(texts)) {
      assert.not.match(text, /mymodel|@[A-Z]+@|put_N\b|put_type|#include "\./i);
    }
  }
});

test('a name that looks like a placeholder stays as it is', async () => {
  const name = 'mymodel_input_N';
  const example = (await textsOf({ project: 'cmake', name }))['examples/main.c'];
  assert.match(example, `int8_t *input_1 = ${name}_input_1(&arena);`);
  assert.match(example, 'MYMODEL_INPUT_N_INPUT_1_ELEMENTS');
});

test("library.properties has the fields that Arduino's specification requires", async () => {
  const text = (await textsOf({ project: 'arduino' }))['library.properties'];
  const fields = Object.fromEntries([...text.matchAll(/^(\w+)=(.*)$/gm)].map((it) => it.slice(1)));
  for (const key of ['author', 'maintainer', 'sentence', 'paragraph', 'url']) {
    assert.type(fields[key], 'string', key);
  }
  assert.equal([fields.name, fields.includes], ['net', 'net.h']);
  assert.match(fields.version, /^\d+\.\d+\.\d+$/);
});

test("library.json keeps within PlatformIO's limits, with the longest name", async () => {
  const name = 'n'.repeat(64);
  const options = { project: 'platformio', target: 'cortex-m0plus', name } as const;
  const manifest = JSON.parse((await textsOf(options))['library.json']);
  assert.equal([manifest.name, manifest.headers], [name, `${name}.h`]);
  assert.ok(manifest.description.length <= 255);
});

test('refuses what cannot work in the ecosystem, and says what can', async () => {
  const refused = (options: CompileOptions, message: RegExp) =>
    refusal(() => compile(MODEL, options), message);
  const error = await refused({ project: 'esp-idf', target: 'cortex-m4' }, /not suit ESP-IDF/);
  assert.match(error.hint, 'Use one of: portable, rv32imc.');
  await refused({ project: 'arduino', target: 'host' }, /host does not suit Arduino/);
  await refused({ project: 'zephyr', target: 'aarch64-linux' }, /not suit Zephyr/);
  await refused({ project: 'arduino', name: 'Stream' }, /would hide a header/);
  await refused({ project: 'esp-idf', name: 'main' }, /or a component/);
  await refused({ project: 'cmake', firmware: true }, /cannot hold an image/);
  await refused({ project: 'make' as never }, /project cannot be "make"/);
});

test('replaces the files of an earlier compilation', async () => {
  for (const project of PROJECTS) {
    const folder = await writeProject({ project });
    await saveCompilation(
      await compile(MODEL, { project, name: 'net', target: 'rv32imc' }),
      folder,
    );
    assert.match(readFileSync(join(folder, 'README.md'), 'utf8'), 'rv32imc');
  }
});

test("writes nothing where it would replace a user's file, or cannot write one", async () => {
  const compilation = await compile(MODEL, { project: 'cmake' });
  const taken = newFolder();
  writeFileSync(join(taken, 'CMakeLists.txt'), 'project(mine)');
  await refusal(() => saveCompilation(compilation, taken), /CMakeLists.txt, which edgeq did not/);
  assert.equal(readdirSync(taken), ['CMakeLists.txt']);

  const blocked = newFolder();
  mkdirSync(join(blocked, 'README.md'));
  await refusal(() => saveCompilation(compilation, blocked), /README.md: it is a folder/);
  assert.equal(readdirSync(blocked), ['README.md']);
});

test.run();
