// A connection to Redis that outlives a restart. Commands wait while it is down.
import { isIP } from 'node:net';
import type { Redis as Client, RedisOptions } from 'ioredis';
import { EdgeqError } from '../../../codegen/errors.js';
import { Redis } from './packages.js';
import { causeOf, isRefusal, refusalError, unreachableError } from './redis-errors.js';
import { describeTime, type QueueSettings } from './settings.js';

const RETRY_MS = 250;

type Report = (message: string) => void;

export function clientOptions({ address, answerMs }: QueueSettings) {
  const { host, port, username, password, database, usesTls } = address;
  const servername = isIP(host) ? undefined : host;
  return {
    ...{ host, port, username, password },
    db: database,
    tls: usesTls ? { servername, rejectUnauthorized: true } : undefined,
    protocol: 2,
    connectTimeout: answerMs,
    disconnectTimeout: RETRY_MS,
    maxRetriesPerRequest: null,
    retryStrategy: () => RETRY_MS,
  } satisfies RedisOptions;
}

export class Connection {
  readonly redis: Client;
  private readonly settings: QueueSettings;
  private readonly onProgress?: Report;
  private lastError: unknown;
  private readyAt?: number;
  private lostAt?: number;

  private constructor(settings: QueueSettings, onProgress?: Report) {
    this.settings = settings;
    this.onProgress = onProgress;
    this.redis = new Redis({
      ...clientOptions(settings),
      lazyConnect: true,
      socketTimeout: settings.answerMs,
      retryStrategy: (attempt) => this.delayBefore(attempt),
    });
    // Each call in progress listens for the end.
    this.redis.setMaxListeners(Infinity);
    this.redis.on('error', (error) => {
      this.lastError = error;
    });
    this.redis.on('ready', () => {
      if (this.readyAt !== undefined) onProgress?.(`Redis at ${settings.address.label} is back`);
      this.readyAt = performance.now();
    });
  }

  /** Tries once, so that a wrong URL is reported at once. */
  static async open(settings: QueueSettings, onProgress?: Report): Promise<Connection> {
    const connection = new Connection(settings, onProgress);
    const failure: unknown = await connection.redis.connect().catch((error: unknown) => error);
    // A database that does not exist is an error event, after which the connection is ready.
    const cause = connection.lastError ?? failure;
    if (cause === undefined) return connection;
    connection.redis.disconnect();
    throw unreachableError(cause, settings.address);
  }

  /** `null` gives up, and ends the connection. */
  private delayBefore(attempt: number): number | null {
    if (this.readyAt === undefined) return null;
    const { address, answerMs, outageMs } = this.settings;
    const now = performance.now();
    if (attempt === 1) {
      // One that keeps breaking as soon as it is made counts as a single outage.
      if (now - this.readyAt > 2 * answerMs) this.lostAt = now;
      const limit = Number.isFinite(outageMs) ? ` up to ${describeTime(outageMs)}` : '';
      this.onProgress?.(`Lost Redis at ${address.label}; waiting${limit} for it`);
    }
    this.lostAt ??= now;
    return now - this.lostAt < outageMs ? RETRY_MS : null;
  }

  /** Fails `work` if the connection ends, since ioredis never settles what it had sent by then. */
  async watch<Result>(work: Promise<Result>): Promise<Result> {
    let onEnd = (): void => {};
    const ended = new Promise<never>((_, reject) => {
      onEnd = () => reject(new Error('the connection closed'));
    });
    this.redis.once('end', onEnd);
    try {
      return await Promise.race([work, ended]);
    } catch (error) {
      throw this.explain(error);
    } finally {
      this.redis.off('end', onEnd);
    }
  }

  private explain(error: unknown): unknown {
    const { address, outageMs } = this.settings;
    if (error instanceof EdgeqError) return error;
    if (isRefusal(error)) return refusalError(error, address);
    if (this.redis.status !== 'end') return error;
    const cause = causeOf(this.lastError ?? error, address);
    return new EdgeqError(
      `Redis at ${address.label} did not come back within ${describeTime(outageMs)}: ${cause}`,
      'Start it, and run the command again. EDGEQ_QUEUE_WAIT sets the seconds to wait.',
      'environment',
    );
  }

  /** Tidying may fail or be cut short, because what it leaves behind expires. */
  async close(tidy: () => Promise<unknown>): Promise<void> {
    if (this.redis.status === 'ready') {
      const lost = new Promise((resolve) => this.redis.once('close', resolve));
      await Promise.race([tidy().catch(() => {}), lost]);
    }
    this.redis.disconnect();
  }
}
