import type { AccessToken } from "./access-token.js";

/** The session's new access token, or null after a logout. */
export interface News {
  token: AccessToken | null;
  at: number;
}

const NEWS_WAIT_MS = 250;

/** Lets the tabs that share a session take turns at changing it, and tell each other. */
export class Tabs {
  readonly #name: string | undefined;
  readonly #channel: BroadcastChannel | undefined;
  #queue: Promise<unknown> = Promise.resolve();
  #newsCount = 0;
  #onNextNews: (() => void) | undefined;

  /** Without a name the session is this client's alone, and only its own calls take turns. */
  constructor(name: string | undefined, onNews: (news: News) => void) {
    this.#name = name;
    if (name === undefined || typeof BroadcastChannel === "undefined") return;
    this.#channel = new BroadcastChannel(name);
    this.#channel.onmessage = ({ data }: MessageEvent<News>) => {
      onNews(data);
      this.#newsCount++;
      this.#onNextNews?.();
    };
  }

  inTurn<Result>(task: () => Promise<Result>): Promise<Result> {
    const result = this.#queue.then(() => this.#withLock(task));
    this.#queue = result.catch(() => {});
    return result;
  }

  tell(news: News): void {
    if (this.#channel?.onmessage) this.#channel.postMessage(news);
  }

  close(): void {
    if (!this.#channel) return;
    this.#channel.onmessage = null;
    this.#channel.close();
  }

  async #withLock<Result>(task: () => Promise<Result>): Promise<Result> {
    // Pages on plain http have no locks. There the server's grace covers refreshes that overlap.
    const locks = globalThis.navigator?.locks;
    if (this.#name === undefined || !locks) return task();

    const newsBefore = this.#newsCount;
    const atOnce = await locks.request(this.#name, { ifAvailable: true }, async (lock) =>
      lock ? { result: await task() } : undefined,
    );
    if (atOnce) return atOnce.result;
    return locks.request(this.#name, async () => {
      // The lock can overtake the news from the tab that had it, which may make the task needless.
      if (this.#newsCount === newsBefore) await this.#nextNews();
      return task();
    });
  }

  #nextNews(): Promise<void> {
    return new Promise((resolve) => {
      this.#onNextNews = resolve;
      setTimeout(resolve, NEWS_WAIT_MS);
    });
  }
}
