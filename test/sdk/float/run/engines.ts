import { engineOn } from '../../../../sdk/float/run/engine.js';
import { loadFloatAddon } from '../../../../sdk/native/float-addon.js';
import { openFloatEngine, openFloatKernels } from '../../../../sdk/native/float-engine.js';

const WARNINGS = ['-Wall', '-Wextra', '-Werror'];
const SANITIZER = ['-fsanitize=undefined', '-fsanitize-trap=undefined', '-Wno-pass-failed'];

async function tiled(lanes: number, rows: number, vectors: number, flags: string[]) {
  const tile = [`-DLANES=${lanes}`, `-DTILE_ROWS=${rows}`, `-DTILE_VECTORS=${vectors}`];
  const addon = await loadFloatAddon({ flags: [...tile, ...WARNINGS, ...flags] });
  return { ...addon, threads: 2 };
}

export const engine = await openFloatEngine({ threads: 3 });
export const oneThread = await openFloatEngine({ threads: 1 });

/** The compiler spells any width of vector on any CPU, so other CPUs' tiles run here too. */
export const KERNELS = {
  native: await openFloatKernels({ threads: 3 }),
  'AVX-512 tiles': await tiled(16, 8, 2, ['-Wno-psabi']),
  'NEON tiles on a baseline CPU': await tiled(4, 5, 4, ['-mcpu=baseline', ...SANITIZER]),
};

export const ENGINES = Object.fromEntries(
  Object.entries(KERNELS).map(([name, kernels]) => [name, engineOn(kernels)]),
);
