// Bundles the library and the command line into dist/. Run as a script, it also emits their types.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  realpathSync,
  renameSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const ROOT = fileURLToPath(new URL('..', import.meta.url));
const DIST = join(ROOT, 'dist');
const SOURCE_FOLDERS = ['sdk', 'targets', 'codegen'];
const ENTRY_POINTS = {
  index: 'sdk/index.ts',
  cli: 'sdk/cli/main.ts',
  thread: 'sdk/worker-thread.ts',
};

/** The first line of each bundle. Contents decide, since copying and cloning change dates. */
function sourceStamp() {
  const hash = createHash('sha256');
  for (const folder of SOURCE_FOLDERS) {
    const names = readdirSync(join(ROOT, folder), { recursive: true });
    for (const name of names.filter((it) => /\.(ts|json)$/.test(it)).sort()) {
      hash.update(name).update(readFileSync(join(ROOT, folder, name)));
    }
  }
  return `// Built from sources ${hash.digest('hex')}`;
}

async function bundle(stamp) {
  const { build } = await import('esbuild');
  const { outputFiles } = await build({
    absWorkingDir: ROOT,
    entryPoints: ENTRY_POINTS,
    outdir: DIST,
    bundle: true,
    packages: 'external',
    platform: 'node',
    format: 'esm',
    target: 'node20',
    banner: { js: stamp },
    logLevel: 'silent',
    write: false,
  });
  mkdirSync(DIST, { recursive: true });
  // Several commands may start at once, and none may load half a file.
  for (const { path, contents } of outputFiles) {
    writeFileSync(`${path}.${process.pid}`, contents);
    renameSync(`${path}.${process.pid}`, path);
  }
}

export async function bundleIfStale() {
  const stamp = sourceStamp();
  const isCurrent = (path) => existsSync(path) && readFileSync(path, 'utf8').startsWith(stamp);
  const paths = Object.keys(ENTRY_POINTS).map((name) => join(DIST, `${name}.js`));
  if (!paths.every(isCurrent)) await bundle(stamp);
}

/** Returns whether the sources type-check. */
export function emitTypes(folder) {
  const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
  const flags = ['--project', ROOT, '--declaration', '--emitDeclarationOnly', '--outDir', folder];
  rmSync(folder, { recursive: true, force: true });
  return spawnSync(process.execPath, [tsc, ...flags], { stdio: 'inherit' }).status === 0;
}

if (realpathSync(process.argv[1]) === fileURLToPath(import.meta.url)) {
  await bundle(sourceStamp());
  if (!emitTypes(join(DIST, 'types'))) process.exitCode = 1;
}
