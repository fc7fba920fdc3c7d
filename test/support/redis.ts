// Redis servers for tests, on loopback ports of their own, and other processes to wait on.
import { type ChildProcess, execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { type AddressInfo, createServer } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Redis } from 'ioredis';
import { newFolder } from '../sdk/fixtures.js';

export const LOOPBACK = '127.0.0.1';
/** Only so that a broken test fails and does not hang. */
const LONGEST_WAIT_MS = 180_000;

const children = new Set<ChildProcess>();
const clients = new Set<Redis>();

/** Ends all that was started here. */
export function stopAll(): void {
  for (const client of clients) client.disconnect();
  for (const child of children) child.kill('SIGKILL');
  clients.clear();
  children.clear();
}
process.once('exit', stopAll);

export async function until(what: string, holds: () => unknown): Promise<void> {
  const start = performance.now();
  while (!(await holds())) {
    if (performance.now() - start > LONGEST_WAIT_MS) throw new Error(`gave up waiting for ${what}`);
    await sleep(5);
  }
}

export class Program {
  /** Both streams. */
  output = '';
  /** `null` after death by a signal. */
  status?: number | null;
  /** Unlike `ends`, it has no time limit. */
  readonly exited: Promise<number | null>;
  private readonly child: ChildProcess;

  constructor(program: string, args: string[], environment = {}) {
    this.child = spawn(program, args, { env: { ...process.env, ...environment } });
    children.add(this.child);
    for (const stream of [this.child.stdout, this.child.stderr])
      stream.on('data', (text) => {
        this.output += text;
      });
    this.exited = new Promise((resolve) => {
      this.child.once('close', (status) => {
        this.status = status;
        resolve(status);
      });
    });
  }

  async says(pattern: RegExp): Promise<void> {
    await until(`${pattern}`, () => pattern.test(this.output) || this.status !== undefined);
    if (!pattern.test(this.output)) throw new Error(`it ended before ${pattern}:\n${this.output}`);
  }

  async ends(): Promise<number | null> {
    await until('a process to end', () => this.status !== undefined).catch(() => {
      throw new Error(`a process did not end:\n${this.output}`);
    });
    return this.status;
  }

  signal(name: NodeJS.Signals): void {
    this.child.kill(name);
  }
}

/** A port that was open a moment ago, and is closed now. */
export async function freePort(): Promise<number> {
  const server = createServer().listen(0, LOOPBACK);
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await new Promise((resolve) => server.close(resolve));
  return port;
}

/** It signs itself, so it is its own CA. */
export function newCertificate() {
  const folder = newFolder();
  const [certificate, key] = [join(folder, 'certificate.pem'), join(folder, 'key.pem')];
  const args = [
    ...['req', '-x509', '-newkey', 'ec', '-pkeyopt', 'ec_paramgen_curve:prime256v1', '-nodes'],
    ...['-days', '2', '-subj', '/CN=edgeq test', '-addext', `subjectAltName=IP:${LOOPBACK}`],
    ...['-keyout', key, '-out', certificate],
  ];
  execFileSync('openssl', args, { stdio: 'ignore' });
  return { certificate, key };
}

interface ServerOptions {
  readonly password?: string;
  readonly tls?: ReturnType<typeof newCertificate>;
  readonly flags?: readonly string[];
}

function serverArgs(port: number, { password, tls, flags = [] }: ServerOptions): string[] {
  const args = ['--bind', LOOPBACK, '--dir', newFolder(), '--save', '', ...flags];
  if (password) args.push('--requirepass', password);
  if (!tls) return [...args, '--port', `${port}`];
  return [
    ...[...args, '--port', '0', '--tls-port', `${port}`, '--tls-auth-clients', 'no'],
    ...['--tls-cert-file', tls.certificate, '--tls-key-file', tls.key],
  ];
}

/** It keeps nothing on disk, so a restart loses all its keys. */
export async function startRedis(options: ServerOptions = {}) {
  const port = await freePort();
  let server: Program;
  const redis = {
    host: `${LOOPBACK}:${port}`,
    /** Without the password. */
    url: `${options.tls ? 'rediss' : 'redis'}://${LOOPBACK}:${port}`,
    async start() {
      server = new Program('redis-server', serverArgs(port, options));
      await server.says(/Ready to accept connections/);
    },
    async kill() {
      server.signal('SIGKILL');
      await server.ends();
    },
    freeze() {
      server.signal('SIGSTOP');
    },
    client() {
      const client = new Redis({ host: LOOPBACK, port, password: options.password });
      clients.add(client);
      return client.on('error', () => {});
    },
  };
  await redis.start();
  return redis;
}
