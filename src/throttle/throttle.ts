import { BoundedMap } from "../platform/bounded-map.js";
import { Refusal } from "../platform/errors.js";
import type { Platform } from "../platform/platform.js";
import type { RedisLink } from "../platform/redis.js";
import { isBeyondGuessing } from "./guessable.js";
import type { Rule } from "./rules.js";

export type Counter = [rule: Rule, key: string];

interface Window {
  count: number;
  /** Counted here but not yet in Redis. */
  unshared: number;
  endsAt: number;
}

const MAX_LOCAL_WINDOWS = 50_000;
const SHARE_EVERY = 100;

const ADD = `
  local count = redis.call('INCRBY', KEYS[1], ARGV[1])
  if count <= 0 then redis.call('DEL', KEYS[1]) return {0, tonumber(ARGV[2])} end
  redis.call('PEXPIRE', KEYS[1], ARGV[2], 'NX')
  return {count, redis.call('PTTL', KEYS[1])}`;

/**
 * Fixed-window counters. Each instance counts for itself and adds to Redis, and a limit reached in
 * either place holds: losing Redis makes the limits per instance but never lifts them.
 */
export class Throttle {
  // One table a rule, so that a flood of cheap keys cannot push out the count of password guesses.
  readonly #windows = new Map<Rule, BoundedMap<Window>>();
  readonly #sharedBlocks = new BoundedMap<number>(MAX_LOCAL_WINDOWS);

  constructor(
    private readonly platform: Platform,
    private readonly redis: RedisLink | undefined,
  ) {}

  /** Counts one attempt against every counter, or refuses it and counts it against none. */
  async take(...counters: Counter[]): Promise<void> {
    if (!this.platform.settings.rateLimit) return;
    for (const counter of counters) this.#refuseIfFull(counter);
    const shared = await Promise.all(counters.map((counter) => this.#add(counter, 1)));
    for (const [index, [rule]] of counters.entries()) {
      const window = shared[index];
      if (!window || window.count <= this.#limit(rule)) continue;
      await this.refund(...counters);
      throw this.#refusal(rule, window.endsAt);
    }
  }

  /** Gives back what `take` counted, for rules that limit failures only. */
  async refund(...counters: Counter[]): Promise<void> {
    if (!this.platform.settings.rateLimit) return;
    await Promise.all(counters.map((counter) => this.#add(counter, -1)));
  }

  /** Empties a counter here and in Redis. */
  async clear(counter: Counter): Promise<void> {
    if (this.platform.settings.rateLimit) await this.#add(counter, -Math.ceil(this.#limit(counter[0])));
  }

  /** Counts without refusing, and says whether the counter was in use before. */
  async note(counter: Counter, amount: number): Promise<boolean> {
    if (!this.platform.settings.rateLimit) return false;
    const seenHere = (this.#openWindow(counter)?.count ?? 0) > 0;
    // A mere look opens no window, or a flood of them would push out those in use.
    const shared = await (amount === 0 ? this.#share(counter, 0) : this.#add(counter, amount));
    return seenHere || (shared !== undefined && shared.count > amount);
  }

  /** For hot paths: refuses on what is known here, and never waits for Redis. */
  check(counter: Counter): void {
    if (!this.platform.settings.rateLimit) return;
    this.#refuseIfFull(counter);
    const blockedUntil = this.#sharedBlocks.get(nameOf(counter)) ?? 0;
    if (blockedUntil > this.platform.clock.now()) throw this.#refusal(counter[0], blockedUntil);
  }

  /**
   * `check` for a secret that was right. A full counter refuses it too, or guessing could go on. One that
   * no guess can find passes, so that others at the same address cannot lock its owner out.
   */
  checkRightSecret(counter: Counter, secret: string): void {
    try {
      this.check(counter);
    } catch (refusal) {
      if (!isBeyondGuessing(secret)) throw refusal;
    }
  }

  /** The other half of `check`: counts now, and tells Redis in the background, large limits in steps. */
  count(counter: Counter): void {
    if (!this.platform.settings.rateLimit) return;
    const window = this.#window(counter);
    const limit = this.#limit(counter[0]);
    window.count++;
    if (++window.unshared < Math.min(SHARE_EVERY, limit / SHARE_EVERY)) return;
    void this.#share(counter, window.unshared).then((shared) => {
      if (shared && shared.count >= limit) this.#sharedBlocks.set(nameOf(counter), shared.endsAt);
    });
    window.unshared = 0;
  }

  #add(counter: Counter, amount: number) {
    const window = this.#window(counter);
    window.count = Math.max(0, window.count + amount);
    return this.#share(counter, amount);
  }

  async #share([rule, key]: Counter, amount: number) {
    // Keys are e-mail and network addresses, which Redis has no need to know.
    const name = `${this.redis?.prefix}throttle:${rule.name}:${this.platform.vault.digest("throttle", key)}`;
    const reply = await this.redis?.attempt(
      (client) => client.eval(ADD, 1, name, amount, rule.windowSeconds * 1000) as Promise<[number, number]>,
    );
    return reply && { count: reply[0], endsAt: this.platform.clock.now() + reply[1] };
  }

  #openWindow([rule, key]: Counter): Window | undefined {
    const window = this.#windows.get(rule)?.get(key);
    return window && window.endsAt > this.platform.clock.now() ? window : undefined;
  }

  #window(counter: Counter): Window {
    const open = this.#openWindow(counter);
    if (open) return open;
    const [rule, key] = counter;
    const windows = this.#windows.get(rule) ?? new BoundedMap<Window>(MAX_LOCAL_WINDOWS);
    const window = { count: 0, unshared: 0, endsAt: this.platform.clock.now() + rule.windowSeconds * 1000 };
    windows.set(key, window);
    this.#windows.set(rule, windows);
    return window;
  }

  #refuseIfFull(counter: Counter): void {
    const [rule] = counter;
    const window = this.#openWindow(counter);
    if (window && window.count >= this.#limit(rule)) throw this.#refusal(rule, window.endsAt);
  }

  #limit(rule: Rule): number {
    return rule.limit * this.platform.settings.rateLimitFactor;
  }

  #refusal(rule: Rule, endsAt: number): Refusal {
    const retryAfter = Math.max(1, Math.ceil((endsAt - this.platform.clock.now()) / 1000));
    return new Refusal("rate_limited", `Too many attempts. Try again in ${retryAfter} seconds.`, {
      reason: rule.name,
      retryAfter,
    });
  }
}

const nameOf = ([rule, key]: Counter): string => `${rule.name}:${key}`;
