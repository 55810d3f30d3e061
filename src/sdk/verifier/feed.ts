import { channel } from "node:diagnostics_channel";
import { setTimeout as sleep } from "node:timers/promises";
import { VerifyError } from "./errors.js";
import { HEARTBEAT_CHANNEL, readEntries, readMessage } from "./feed-format.js";
import type { IssuerApi } from "./issuer-api.js";
import type { Config } from "./options.js";
import type { RevokedSet } from "./revoked-set.js";
import { EventStreamParser } from "./sse.js";

const MAX_EVENT_LENGTH = 4 << 20;
const FIRST_RETRY_MS = 250;
const LONGEST_RETRY_MS = 5000;
const SWEEP_EVERY_MS = 60_000;

const heartbeats = channel(HEARTBEAT_CHANNEL);

/** Follows the revocation feed into a RevokedSet, and knows how far the set can be trusted. */
export class FeedFollower {
  readonly #api: IssuerApi;
  readonly #revoked: RevokedSet;
  readonly #config: Config;
  readonly #stop = new AbortController();
  #running: Promise<void> | undefined;
  #cursor: string | undefined;
  /** On the monotonic clock, so that setting the time cannot make old news look fresh. */
  #heartbeatAt = Number.NEGATIVE_INFINITY;
  #sweptAt = 0;
  #failures = 0;
  // Only a heartbeat clears these: an outage that follows must not hide them.
  #lastFailure: VerifyError | undefined;
  #unsupported: VerifyError | undefined;
  #refused = false;

  constructor(api: IssuerApi, revoked: RevokedSet, config: Config) {
    this.#api = api;
    this.#revoked = revoked;
    this.#config = config;
  }

  /** Seconds since the set was last known to be complete. */
  get staleness(): number {
    return (performance.now() - this.#heartbeatAt) / 1000;
  }

  /** Why a token that is not in the set may be revoked all the same, if it may. */
  doubt(): VerifyError | undefined {
    if (this.#unsupported) return this.#unsupported;
    const { maxStaleness, acceptWhenStale } = this.#config;
    if (this.staleness <= maxStaleness) return undefined;
    // Refused credentials are no outage: they would be ridden out for ever.
    if (acceptWhenStale && !this.#refused) return undefined;
    return new VerifyError("feed_stale", `The revocation feed has been silent for over ${maxStaleness} s`, {
      cause: this.#lastFailure,
    });
  }

  /** Resolves once the snapshot is in. Only this first connection is not retried. */
  start(onReconnected: () => void): Promise<void> {
    return new Promise((resolve, reject) => {
      let started = false;
      const caughtUp = () => {
        if (started) onReconnected();
        started = true;
        resolve();
      };
      const follow = async () => {
        while (!this.#stop.signal.aborted) {
          const failure = await this.#readStream(caughtUp);
          if (!started) return reject(failure);
          if (!this.#stop.signal.aborted) await this.#backOff(failure);
        }
      };
      this.#running = follow();
    });
  }

  /** The stream itself ends with the IssuerApi. */
  async stop(): Promise<void> {
    this.#stop.abort();
    await this.#running;
  }

  /** One connection. Resolves with what ended it. */
  async #readStream(caughtUp: () => void): Promise<VerifyError> {
    const parser = new EventStreamParser(MAX_EVENT_LENGTH);
    const silenceMs = Math.min(10, Math.max(2, this.#config.maxStaleness / 3)) * 1000;
    let catchingUp = true;
    try {
      await this.#api.readFeed(this.#cursor, silenceMs, (chunk, progress) => {
        for (const { type, data, id } of parser.push(chunk)) {
          if (type === "revocations") {
            for (const entry of readEntries(data)) this.#revoked.add(entry);
            progress();
          } else if (type === "heartbeat") {
            readMessage(data);
            this.#sweep();
            this.#markUpToDate(id);
            progress();
            if (catchingUp) caughtUp();
            catchingUp = false;
          }
        }
      });
      return new VerifyError("server_unavailable", "The server ended the revocation feed");
    } catch (error) {
      return error as VerifyError;
    }
  }

  #markUpToDate(cursor: string | undefined): void {
    this.#cursor = cursor;
    this.#heartbeatAt = performance.now();
    this.#failures = 0;
    this.#lastFailure = undefined;
    this.#unsupported = undefined;
    this.#refused = false;
    if (heartbeats.hasSubscribers) heartbeats.publish({ issuer: this.#config.issuer, cursor });
  }

  #sweep(): void {
    const now = this.#config.now();
    if (now < this.#sweptAt - SWEEP_EVERY_MS) {
      // A clock that ran ahead made the last sweep forget entries that count again.
      this.#sweptAt = now;
      this.#cursor = undefined;
      this.#heartbeatAt = Number.NEGATIVE_INFINITY;
      throw new VerifyError("feed_stale", "The clock was set back, so the revocations are loaded anew");
    }
    if (now < this.#sweptAt + SWEEP_EVERY_MS) return;
    this.#revoked.forgetExpired(now / 1000);
    this.#sweptAt = now;
  }

  async #backOff(failure: VerifyError): Promise<void> {
    this.#lastFailure = failure;
    if (failure.reason === "feed_unsupported") this.#unsupported = failure;
    if (failure.reason === "client_refused") this.#refused = true;
    this.#config.report(failure);
    const ceiling = Math.min(LONGEST_RETRY_MS, FIRST_RETRY_MS * 2 ** this.#failures++);
    // Jitter, so that the verifiers of a restarted instance do not all return at once.
    const delay = ceiling * (0.2 + 0.8 * Math.random());
    await sleep(delay, undefined, { signal: this.#stop.signal }).catch(() => {});
  }
}
