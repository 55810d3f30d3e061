import { hash } from "node:crypto";
import type { JWTPayload } from "jose";
import type { FindClient } from "../clients/directory.js";
import { BoundedMap } from "../platform/bounded-map.js";
import { type Dependency, keyOf } from "../revocation/entry.js";
import type { Revocations } from "../revocation/revocations.js";
import { type AccessClaims, type AccessToken, HS256_KID, SERVICE_SUBJECT_PREFIX } from "./claims.js";
import type { SigningDeps } from "./sign.js";
import { invalidToken, verifyOwnJwt } from "./verify.js";

interface Deps extends SigningDeps {
  revocations: Revocations;
  findClient: FindClient;
}

export const CHECKED_SIGNATURES = 10_000;
/** An instance whose clock is behind must not call another's fresh token bad. */
const EARLY_TOLERANCE_MS = 60_000;

const isText = (value: unknown): value is string => typeof value === "string" && value !== "";
const isVersion = (value: unknown): boolean => Number.isSafeInteger(value) && Number(value) >= 0;

/** ID tokens fail here: they never carry `client_id`. */
function isAccessClaims(claims: JWTPayload): claims is JWTPayload & AccessClaims {
  const { sub, aud, jti, client_id, client_version = 0, scope = "", sid, token_version, nbf } = claims;
  const subjectFits =
    sid === undefined
      ? sub === SERVICE_SUBJECT_PREFIX + client_id
      : isText(sid) && isVersion(token_version) && !String(sub).startsWith(SERVICE_SUBJECT_PREFIX);
  const typed = [sub, jti, client_id, ...[aud].flat()].every(isText) && typeof scope === "string";
  return subjectFits && typed && isVersion(client_version) && typeof nbf === "number";
}

function dependenciesOf({ kid, claims }: AccessToken): Dependency[] {
  const dependencies: Dependency[] = [
    [keyOf("token", claims.jti), 0],
    [keyOf("key", kid), 0],
    [keyOf("client", claims.client_id), claims.client_version ?? 0],
  ];
  if (claims.sid === undefined) return dependencies;
  return [
    ...dependencies,
    [keyOf("session", claims.sid), 0],
    [keyOf("user", claims.sub), claims.token_version ?? 0],
  ];
}

/** The one place that decides whether an access token is genuine, and whether it is live. */
export class AccessTokens {
  readonly #checked = new BoundedMap<AccessToken>(CHECKED_SIGNATURES);

  constructor(private readonly deps: Deps) {}

  /** Genuine, though perhaps expired or revoked: enough to log out with. Throws `invalid_token`. */
  async read(jwt: string): Promise<AccessToken> {
    const digest = hash("sha256", jwt, "base64url");
    const seen = this.#checked.get(digest);
    if (seen && (seen.kid === HS256_KID || this.deps.keys.publishes(seen.kid))) return seen;

    const { protectedHeader, payload: claims } = await verifyOwnJwt(this.deps, jwt);
    const { alg, kid = "", typ = "" } = protectedHeader;
    if (!isAccessClaims(claims)) throw invalidToken("not_an_access_token");
    if (typ !== "at+jwt" && typ !== "JWT") throw invalidToken("wrong_type");
    const token = { alg, kid, typ, claims };
    this.#checked.set(digest, token);
    return token;
  }

  /** Genuine, unexpired and not revoked. `fresh` asks the database whatever Redis says. */
  async requireLive(jwt: string, { fresh }: { fresh: boolean }): Promise<AccessToken> {
    const token = await this.read(jwt);
    const { typ, claims } = token;
    // Not in `read`: a token from before a change of the client's typ must still be revocable.
    if (typ !== "at+jwt" && typ !== (await this.deps.findClient(claims.client_id))?.accessTokenTyp) {
      throw invalidToken("wrong_type");
    }
    const now = this.deps.clock.now();
    if (claims.exp * 1000 <= now) throw invalidToken("expired", "The access token has expired. Refresh it.");
    if (claims.nbf * 1000 > now + EARLY_TOLERANCE_MS) throw invalidToken("not_yet_valid");
    if (await this.deps.revocations.isRevoked(dependenciesOf(token), fresh)) {
      throw invalidToken("revoked", "The access token was revoked. Refresh it, or log in again.");
    }
    return token;
  }
}
