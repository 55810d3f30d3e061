import type { Claims } from "./claims.js";
import type { FeedEntry } from "./feed-format.js";

type Expiries = Map<string, number>;
type Floors = Map<string, { minVersion: number; expiresAt: number }>;

/** What the feed has revoked. Entries may come twice and in any order. */
export class RevokedSet {
  readonly #expiries: Record<"token" | "session", Expiries> = { token: new Map(), session: new Map() };
  readonly #floors: Record<"user" | "client", Floors> = { user: new Map(), client: new Map() };
  // Never forgotten: whoever stole a key can sign any expiry.
  readonly #keys = new Set<string>();

  get size(): number {
    const maps = [...Object.values(this.#expiries), ...Object.values(this.#floors), this.#keys];
    return maps.reduce((sum, map) => sum + map.size, 0);
  }

  add(entry: FeedEntry): void {
    const { id, expires_at } = entry;
    if (entry.kind === "key") {
      this.#keys.add(id);
    } else if (entry.kind === "user" || entry.kind === "client") {
      const known = this.#floors[entry.kind].get(id);
      this.#floors[entry.kind].set(id, {
        minVersion: Math.max(entry.min_version, known?.minVersion ?? 0),
        expiresAt: Math.max(expires_at, known?.expiresAt ?? 0),
      });
    } else {
      const expiries = this.#expiries[entry.kind];
      expiries.set(id, Math.max(expires_at, expiries.get(id) ?? 0));
    }
  }

  hasKey(kid: string): boolean {
    return this.#keys.has(kid);
  }

  /** The kind of entry that revokes this token, if one does. */
  match(claims: Claims, kid: string): FeedEntry["kind"] | undefined {
    const { user, client } = this.#floors;
    if (this.#keys.has(kid)) return "key";
    if ((claims.client_version ?? 0) < (client.get(claims.client_id)?.minVersion ?? 0)) return "client";
    if ((claims.token_version ?? 0) < (user.get(claims.sub)?.minVersion ?? 0)) return "user";
    if (claims.sid !== undefined && this.#expiries.session.has(claims.sid)) return "session";
    return this.#expiries.token.has(claims.jti) ? "token" : undefined;
  }

  forgetExpired(nowSeconds: number): void {
    for (const expiries of Object.values(this.#expiries)) {
      for (const [id, expiresAt] of expiries) if (expiresAt < nowSeconds) expiries.delete(id);
    }
    for (const floors of Object.values(this.#floors)) {
      for (const [id, { expiresAt }] of floors) if (expiresAt < nowSeconds) floors.delete(id);
    }
  }
}
