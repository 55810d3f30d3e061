import { timingSafeEqual } from "node:crypto";
import { Refusal } from "../platform/errors.js";
import type { Caller, Platform } from "../platform/platform.js";
import type { Vault } from "../platform/vault.js";
import { addressKey } from "../throttle/address.js";
import { RULES } from "../throttle/rules.js";
import type { Counter, Throttle } from "../throttle/throttle.js";
import type { FindClient } from "./directory.js";
import type { Client } from "./table.js";

export interface ClientDeps extends Platform {
  findClient: FindClient;
  throttle: Throttle;
}

export interface ClientCredentials {
  clientId: string;
  secret: string | undefined;
  /** Before decoding. Many clients do not encode, which shows once a secret from elsewhere has a + or %. */
  secretAsSent?: string | undefined;
}

export const CLIENT_ID = /^[\x21-\x7e]{1,128}$/;

export const secretDigest = (vault: Vault, clientId: string, secret: string): string =>
  vault.digest("client secret", `${clientId}\n${secret}`);

export function invalidClient(description: string, reason: string): Refusal {
  return new Refusal("invalid_client", description, { reason, challenge: 'Basic realm="keyturn"' });
}

function secretMatches({ vault, clock }: Platform, client: Client, secret: string | undefined): boolean {
  if (secret === undefined || client.type === "public")
    return secret === undefined && client.type === "public";
  const presented = Buffer.from(secretDigest(vault, client.id, secret));
  const overlapping = Number(client.previousSecretExpiresAt) > clock.now();
  return [client.secretDigest, overlapping ? client.previousSecretDigest : null].some(
    (digest) => digest !== null && timingSafeEqual(presented, Buffer.from(digest)),
  );
}

/** The enabled client that these credentials belong to, if any. Not throttled: see `authenticateClient`. */
export async function matchClient(deps: ClientDeps, { clientId, secret, secretAsSent }: ClientCredentials) {
  const client = CLIENT_ID.test(clientId) ? await deps.findClient(clientId) : undefined;
  const spellings = secretAsSent && secretAsSent !== secret ? [secret, secretAsSent] : [secret];
  return client && spellings.some((spelling) => secretMatches(deps, client, spelling)) ? client : undefined;
}

export async function authenticateClient(
  deps: ClientDeps,
  credentials: ClientCredentials,
  caller: Caller,
): Promise<Client> {
  const client = await matchClient(deps, credentials);
  // A public client has no secret to guess, and its users must not be held up by someone who tries.
  if (client?.type === "public") return client;
  // Nothing is awaited between the check and the count, so parallel guesses cannot slip past the limit.
  const pair = `${addressKey(caller.ip)} ${credentials.clientId.slice(0, 128)}`;
  const failures: Counter = [RULES.clientFailuresPerPair, pair];
  deps.throttle.check(failures);
  if (client) return client;
  deps.throttle.count(failures);
  throw invalidClient("The client is unknown or disabled, or its secret is wrong.", "bad_credentials");
}

/** The JSON API takes no secret, so it must not serve a client that has one. */
export const usesFirstPartyApi = (client: Client): boolean => client.type === "public" && client.firstParty;

export async function requireFirstPartyClient(deps: ClientDeps, clientId: string): Promise<Client> {
  const client = await deps.findClient(clientId);
  if (!client) throw new Refusal("invalid_client", "client_id names no client, or a disabled one.");
  if (usesFirstPartyApi(client)) return client;
  throw new Refusal(
    "unauthorized_client",
    "This route serves only public first_party clients. Others use the OAuth endpoints.",
  );
}
