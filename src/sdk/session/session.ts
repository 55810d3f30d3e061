import { isText, type JsonObject } from "../json.js";
import { type AccessToken, readAccessToken, type User } from "./access-token.js";
import type { AuthApi } from "./auth-api.js";
import { ClientError, isTransient } from "./errors.js";
import type { RefreshTokenKeeper } from "./refresh-token.js";
import { type News, Tabs } from "./tabs.js";

interface SessionConfig {
  api: AuthApi;
  clientId: string;
  /** Undefined in cookie mode. */
  keeper: RefreshTokenKeeper | undefined;
  /** The name under which tabs share this session, if they do. */
  sharedAs: string | undefined;
  onChange(): void;
}

// A refresh whose answer was lost has spent the token, and only a retry inside the server's grace
// gets its successor. So these go on after the caller has been given its error.
const LATE_RETRY_DELAYS_MS = [2000, 4000, 8000, 10_000];
const EARLY_RENEWAL_WAIT_MS = 500;

/** The tokens of one login, and every step that changes them. */
export class Session {
  readonly #config: SessionConfig;
  readonly #tabs: Tabs;
  /** Null when logged out, undefined until that is known. */
  #token: AccessToken | null | undefined;
  #changedAt = 0;
  #renewal: Promise<void> | undefined;
  #lateRetry: ReturnType<typeof setTimeout> | undefined;
  #closed = false;

  constructor(config: SessionConfig) {
    this.#config = config;
    this.#tabs = new Tabs(config.sharedAs, (news) => {
      // A token that was overtaken by a logout must not undo it.
      if (!news.token || news.at >= this.#changedAt) this.#apply(news);
    });
  }

  get user(): User | null | undefined {
    return this.#token ? this.#token.user : this.#token;
  }

  /** A token to send, other than the one that a service has just `refused`. */
  async accessToken(refused?: AccessToken): Promise<AccessToken> {
    const held = this.#token;
    if (held === undefined || (held && (held === refused || Date.now() >= held.expiresAt)))
      await this.renew();
    else if (held && Date.now() >= held.renewAt) await this.#renewEarly();
    if (!this.#token) throw new ClientError("login_required", "Nobody is logged in");
    return this.#token;
  }

  /** One refresh for all callers, and none if another tab does it first. */
  renew(lateRetries = LATE_RETRY_DELAYS_MS): Promise<void> {
    const held = this.#token;
    this.#renewal ??= this.#tabs
      .inTurn(async () => (this.#token === held ? this.#refresh() : undefined))
      .catch((error) => {
        if (isTransient(error)) this.#retryLater(lateRetries, error.retryAfter);
        throw error;
      })
      .finally(() => {
        this.#renewal = undefined;
      });
    return this.#renewal;
  }

  /** Starts a session by a route that answers with tokens. */
  begin(route: string, body: JsonObject, accessToken?: string): Promise<JsonObject> {
    return this.#tabs.inTurn(async () => {
      const askedAt = Date.now();
      const answer = await this.#config.api.post(route, body, accessToken);
      await this.#adopt(answer, askedAt);
      return answer;
    });
  }

  logout(): Promise<void> {
    return this.#tabs.inTurn(async () => {
      const proof = await this.#proof();
      // The access token ends the session even where the browser withholds the cookie.
      const accessToken = this.#config.keeper ? undefined : this.#token?.value;
      if (proof) await this.#config.api.postWithRetries("logout", proof, accessToken);
      await this.#forget();
    });
  }

  logoutAll(accessToken: string): Promise<void> {
    return this.#tabs.inTurn(async () => {
      await this.#config.api.post("logout-all", {}, accessToken);
      await this.#forget();
    });
  }

  close(): void {
    this.#closed = true;
    clearTimeout(this.#lateRetry);
    this.#tabs.close();
  }

  /** The token is still good, so a server that is slow or down must not hold the caller up. */
  #renewEarly(): Promise<void> {
    return new Promise((resolve, reject) => {
      const timer = setTimeout(resolve, EARLY_RENEWAL_WAIT_MS);
      this.renew()
        .then(resolve, (error) => (isTransient(error) ? resolve() : reject(error)))
        .finally(() => clearTimeout(timer));
    });
  }

  async #refresh(): Promise<void> {
    const held = this.#token;
    const proof = await this.#proof();
    const askedAt = Date.now();
    const answer =
      proof &&
      (await this.#config.api.postWithRetries("refresh", proof).catch((error: ClientError) => {
        // The only answer that means "logged out". Every other failure leaves the session alone.
        if (error.status === 400 && error.code === "invalid_grant") return undefined;
        throw error;
      }));
    // Where tabs have no lock, another may have logged in or out meanwhile.
    if (this.#token !== held) return;
    await (answer ? this.#adopt(answer, askedAt) : this.#forget());
  }

  /** The body that names this session to the server; undefined when there is none to name. */
  async #proof(): Promise<JsonObject | undefined> {
    const { keeper, clientId } = this.#config;
    if (!keeper) return { client_id: clientId };
    const refreshToken = await keeper.get();
    return refreshToken ? { client_id: clientId, refresh_token: refreshToken } : undefined;
  }

  async #adopt(answer: JsonObject, askedAt: number): Promise<void> {
    const token = readAccessToken(answer, askedAt);
    try {
      if (isText(answer.refresh_token)) await this.#config.keeper?.set(answer.refresh_token);
    } finally {
      this.#announce(token);
    }
  }

  async #forget(): Promise<void> {
    try {
      await this.#config.keeper?.delete();
    } finally {
      this.#announce(null);
    }
  }

  #announce(token: AccessToken | null): void {
    const news = { token, at: Date.now() };
    this.#tabs.tell(news);
    this.#apply(news);
  }

  #apply({ token, at }: News): void {
    const before = JSON.stringify(this.user);
    clearTimeout(this.#lateRetry);
    this.#token = token;
    this.#changedAt = at;
    if (JSON.stringify(this.user) !== before) this.#config.onChange();
  }

  #retryLater([delay, ...rest]: number[], retryAfter = 0): void {
    clearTimeout(this.#lateRetry);
    if (delay === undefined || this.#closed) return;
    const wait = Math.max(delay, Math.min(retryAfter, 3600) * 1000);
    this.#lateRetry = setTimeout(() => this.renew(rest).catch(() => {}), wait);
    // In Node, a retry that nobody waits for must not keep the process alive.
    this.#lateRetry.unref?.();
  }
}
