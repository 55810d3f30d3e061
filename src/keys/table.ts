import { integer, jsonb, pgTable, text } from "drizzle-orm/pg-core";
import type { JWK } from "jose";
import { SKEW_ALLOWANCE_MS } from "../platform/clock.js";
import { instant } from "../platform/database/columns.js";
import { LEASE_MS } from "../platform/lease.js";

export const KEY_ALGORITHMS = ["ES256", "RS256"] as const;
export type KeyAlgorithm = (typeof KEY_ALGORITHMS)[number];

export const signingKeys = pgTable("signing_keys", {
  kid: text("kid").primaryKey(),
  alg: text("alg").$type<KeyAlgorithm>().notNull(),
  state: text("state").$type<"next" | "current" | "retired" | "revoked">().notNull(),
  publicJwk: jsonb("public_jwk").$type<JWK>().notNull(),
  /** Erased once the key no longer signs. */
  sealedPrivateKey: text("sealed_private_key"),
  /** Seconds; raised before the key signs a token that lives longer. */
  longestTokenTtl: integer("longest_token_ttl").notNull().default(0),
  createdAt: instant("created_at").notNull(),
  /** From then on, every JWKS cache that keeps to the lead time has the key. */
  cachedEverywhereAt: instant("cached_everywhere_at").notNull(),
  activatedAt: instant("activated_at"),
  endedAt: instant("ended_at"),
});

export type KeyRow = typeof signingKeys.$inferSelect;

export const sealingContext = (kid: string): string => `signing_keys:${kid}`;

/** Other instances may go on signing with a key for the length of their lease. */
function lastTokenExpiry(key: KeyRow, endedAt: Date): number {
  return endedAt.getTime() + LEASE_MS + key.longestTokenTtl * 1000;
}

/** Epoch milliseconds at which the key leaves JWKS; null while it signs or has yet to. */
export function publishedUntil(key: KeyRow): number | null {
  if (!key.endedAt) return null;
  return key.state === "revoked"
    ? key.endedAt.getTime()
    : lastTokenExpiry(key, key.endedAt) + SKEW_ALLOWANCE_MS;
}
