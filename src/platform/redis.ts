import { isIP } from "node:net";
import { Redis, type RedisOptions } from "ioredis";
import type { Logger } from "pino";
import type { RedisSettings } from "./settings.js";

const COMMAND_TIMEOUT_MS = 250;
const SILENCE_TIMEOUT_MS = 1000;
/** Around a failover, instances can briefly talk to different masters. */
const FAILOVER_SETTLE_MS = 3000;
/** A full Redis fails writes and answers reads, which must not fill the log with ups and downs. */
const RECOVERED_AFTER_MS = 2000;

/** Fail at once rather than queue or resend: every caller has a way on without Redis. */
const FAIL_FAST = {
  lazyConnect: true,
  enableOfflineQueue: false,
  autoResendUnfulfilledCommands: false,
  autoResubscribe: false,
  maxRetriesPerRequest: 0,
  commandTimeout: COMMAND_TIMEOUT_MS,
  socketTimeout: SILENCE_TIMEOUT_MS,
  connectTimeout: SILENCE_TIMEOUT_MS,
  disconnectTimeout: COMMAND_TIMEOUT_MS,
  retryStrategy: (attempt) => Math.min(attempt * 100, 1000),
  reconnectOnError: (error) => error.message.startsWith("READONLY"),
} satisfies RedisOptions;

function createClient({ url, sentinel }: RedisSettings): Redis {
  const { protocol, hostname, username, password, pathname } = new URL(url);
  if (!sentinel) {
    // Node names no server in the handshake unless told to, and hosted Redis is often routed by that name.
    const named = protocol === "rediss:" && !isIP(hostname) && !hostname.startsWith("[");
    return new Redis(url, { ...FAIL_FAST, ...(named && { tls: { servername: hostname } }) });
  }
  return new Redis({
    ...FAIL_FAST,
    name: sentinel.name,
    sentinels: sentinel.nodes,
    sentinelPassword: sentinel.password,
    sentinelCommandTimeout: SILENCE_TIMEOUT_MS,
    sentinelRetryStrategy: FAIL_FAST.retryStrategy,
    failoverDetector: true,
    username: decodeURIComponent(username) || undefined,
    password: decodeURIComponent(password) || undefined,
    db: Number(pathname.slice(1)),
    ...(protocol === "rediss:" && { tls: {}, sentinelTLS: {}, enableTLSForSentinelMode: true }),
  });
}

/** ioredis hears only a socket's first error. A TLS handshake can give a second, which would end the process. */
function hearingEveryError(client: Redis): Redis {
  let current: Redis["stream"] | undefined;
  return Object.defineProperty(client, "stream", {
    get: () => current,
    set(stream: typeof current) {
      current = stream?.on("error", () => {});
    },
  });
}

/** Redis as something that may be gone at any moment. */
export class RedisLink {
  /** Changes with every reconnection: the server behind a new connection may have lost writes. */
  generation = 0;
  /** The `performance.now()` from which all instances can be taken to share this connection's server. */
  settledAt = Number.POSITIVE_INFINITY;
  readonly #client: Redis;
  readonly #subscribers: Redis[] = [];
  #failedAt: number | undefined;

  /** `prefix` keeps apart installations that share one Redis. */
  constructor(
    private readonly settings: RedisSettings,
    readonly prefix: string,
    private readonly log: Logger,
  ) {
    this.#client = hearingEveryError(createClient(settings));
    this.#client.on("error", (error) => this.#noteFailure(error));
    this.#client.on("close", () => {
      this.generation++;
      this.settledAt = Number.POSITIVE_INFINITY;
    });
    this.#client.on("ready", () => {
      this.settledAt = performance.now() + (settings.sentinel ? FAILOVER_SETTLE_MS : 0);
    });
  }

  get connected(): boolean {
    return this.#client.status === "ready";
  }

  /** Waits for the first attempt, but not for long: the server starts without Redis too. */
  connect(): Promise<void> {
    return new Promise((resolve) => {
      setTimeout(resolve, SILENCE_TIMEOUT_MS).unref();
      this.#client.connect().then(resolve, () => resolve());
    });
  }

  /** The command's result, or undefined when Redis did not give one. */
  async attempt<Result>(command: (client: Redis) => Promise<Result>): Promise<Result | undefined> {
    if (!this.connected) return undefined;
    try {
      const result = await command(this.#client);
      this.#noteSuccess();
      return result;
    } catch (error) {
      this.#noteFailure(error);
      return undefined;
    }
  }

  /** Messages can be lost, so they may only hurry up what also happens without them. */
  subscribe(channel: string, onMessage: (message: string) => void): void {
    const subscriber = hearingEveryError(createClient(this.settings));
    subscriber.on("error", () => {});
    subscriber.on("ready", () => subscriber.subscribe(channel).catch(() => subscriber.disconnect(true)));
    subscriber.on("message", (_channel: string, message: string) => onMessage(message));
    subscriber.connect().catch(() => {});
    this.#subscribers.push(subscriber);
  }

  close(): void {
    for (const client of [this.#client, ...this.#subscribers]) client.disconnect();
  }

  #noteSuccess(): void {
    if (this.#failedAt === undefined || performance.now() - this.#failedAt < RECOVERED_AFTER_MS) return;
    this.#failedAt = undefined;
    this.log.info("Redis answers again");
  }

  #noteFailure(err: unknown): void {
    if (this.#failedAt === undefined) this.log.warn({ err }, "Redis failed; going on without it");
    this.#failedAt = performance.now();
  }
}
