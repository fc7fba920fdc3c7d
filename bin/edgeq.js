#!/usr/bin/env node
import { existsSync } from 'node:fs';

// A checkout has the build script and may lack a current bundle; an installed package is the reverse.
const buildScript = new URL('../scripts/build.js', import.meta.url);

async function loadCommandLine() {
  try {
    if (existsSync(buildScript)) await (await import(buildScript)).bundleIfStale();
    return await import('../dist/cli.js');
  } catch (error) {
    console.error(`edgeq: cannot start: ${error.message}\nRun \`npm ci\` in edgeq's folder.`);
    process.exit(2);
  }
}

const { main } = await loadCommandLine();
await main(process.argv.slice(2));
