export type RevocationKind = "token" | "session" | "user" | "client" | "key";

export interface Revocation {
  kind: RevocationKind;
  /** The `jti`, `sid`, `sub`, `client_id` or `kid`. */
  subject: string;
  /** For users and clients: tokens with a lower version are revoked. */
  minVersion: number | null;
  /** Epoch milliseconds after which no token that this concerns can still be accepted. */
  expiresAt: number;
}

/** A place in the log. The random mark tells it from the same number in a database restored from backup. */
export interface Position {
  seq: number;
  mark: string;
}

export type LogEntry = Revocation & Position;

/** One thing that a token depends on, and the version of it that the token was issued under. */
export type Dependency = [key: string, version: number];

export const keyOf = (kind: RevocationKind, subject: string): string => `${kind}:${subject}`;

/** The lowest version that survives the entry. Kinds without versions are at 0, and so never survive. */
export const floorOf = (entry: Revocation): number => entry.minVersion ?? 1;
