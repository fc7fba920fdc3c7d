// Installs what `npm run demo` lacks, or with --tests what `npm test` lacks. It imports no package,
// because it may be the one to install them.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { bundleIfStale } from './build.js';

const ROOT = fileURLToPath(new URL('..', import.meta.url));

const EMULATORS = [
  { program: 'qemu-system-arm', debian: ['qemu-system-arm'] },
  { program: 'qemu-system-riscv32', debian: ['qemu-system-misc'] },
  { program: 'qemu-aarch64', debian: ['qemu-user'] },
];
const TEST_TOOLS = [
  { program: 'arm-none-eabi-gcc', debian: ['gcc-arm-none-eabi', 'libnewlib-arm-none-eabi'] },
  { program: 'redis-server', debian: ['redis-server'] },
  { program: 'openssl', debian: ['openssl'], probe: 'version' },
];

function readJson(...segments) {
  const path = join(ROOT, ...segments);
  return existsSync(path) ? JSON.parse(readFileSync(path, 'utf8')) : undefined;
}

function isInstalled(program, probe = '--version') {
  return spawnSync(program, [probe], { stdio: 'ignore' }).status === 0;
}

function succeeds(program, args, environment = {}) {
  const env = { ...process.env, ...environment };
  return spawnSync(program, args, { cwd: ROOT, stdio: 'inherit', env }).status === 0;
}

function hasLockedPackages() {
  const { dependencies, devDependencies } = readJson('package.json');
  const { packages } = readJson('package-lock.json');
  return Object.keys({ ...dependencies, ...devDependencies }).every((name) => {
    const installed = readJson('node_modules', name, 'package.json');
    return installed?.version === packages[`node_modules/${name}`].version;
  });
}

function installPackages() {
  if (hasLockedPackages()) return;
  console.log('Installing packages with npm ci');
  const args = ['ci', '--include=dev', '--no-audit', '--no-fund'];
  // On Windows, `npm` is a batch file that only a shell can start.
  const npm = process.env.npm_execpath;
  if (npm ? succeeds(process.execPath, [npm, ...args]) : succeeds('npm', args)) return;
  console.error('npm ci failed. Fix the cause above, then try again.');
  process.exit(2);
}

function installWithApt(packages) {
  if (process.getuid?.() !== 0 || !isInstalled('apt-get')) return false;
  console.log(`Installing ${packages.join(' ')} with apt`);
  const unattended = { DEBIAN_FRONTEND: 'noninteractive' };
  // One unreachable source fails the update, though the others may have all that is needed.
  succeeds('apt-get', ['update', '-qq'], unattended);
  return succeeds(
    'apt-get',
    ['install', '-y', '-qq', '--no-install-recommends', ...packages],
    unattended,
  );
}

function installTools(tools) {
  const missing = tools.filter(({ program, probe }) => !isInstalled(program, probe));
  const packages = missing.flatMap(({ debian }) => debian);
  if (packages.length === 0 || installWithApt(packages)) return;
  console.log(`Not installed: ${missing.map(({ program }) => program).join(', ')}.`);
  console.log('What needs them is skipped. On Debian or Ubuntu, install them with:');
  console.log(`  sudo apt-get install ${packages.join(' ')}`);
}

installPackages();
await bundleIfStale();
installTools(process.argv.includes('--tests') ? [...EMULATORS, ...TEST_TOOLS] : EMULATORS);
