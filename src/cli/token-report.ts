import { decodeJwt, decodeProtectedHeader, type JWTPayload } from "jose";
import { createVerifier, VerifyError } from "../sdk/verify.js";
import { readEnvironment } from "../server/settings/load.js";
import { CommandError } from "./command-error.js";

const TIME_CLAIMS = ["iat", "nbf", "exp", "auth_time"];

interface Check {
  issuer?: string;
  audience?: string;
  /** A client that may introspect the token. */
  client?: { clientId: string; clientSecret: string };
}

export interface Verdict {
  status: "unverified" | "valid" | "invalid";
  /** The verifier's code for why it is invalid. */
  reason?: string;
  message: string;
  not_checked: string[];
}

const NOTHING_CHECKED = ["signature", "issuer", "lifetime", "audience", "revocation"];

export function decodeToken(token: string) {
  try {
    return {
      header: decodeProtectedHeader(token),
      claims: decodeJwt(token),
      bytes: Buffer.byteLength(token),
    };
  } catch {
    throw new CommandError(
      "This is not a JWT: three base64url parts with dots between, the first two JSON. A refresh token cannot be decoded.",
    );
  }
}

/** The times among the claims, as dates. */
export function datesOf(claims: JWTPayload): Record<string, string> {
  const dates = TIME_CLAIMS.flatMap((name) => {
    const date = new Date(typeof claims[name] === "number" ? claims[name] * 1000 : Number.NaN);
    return Number.isNaN(date.getTime()) ? [] : [[name, date.toISOString()]];
  });
  return Object.fromEntries(dates);
}

async function verify(
  token: string,
  { issuer, audience, client }: Check & { issuer: string },
  hs256Secret?: string,
) {
  const own = [decodeJwt(token).aud].flat().find((name) => typeof name === "string" && name !== "");
  const options = { issuer, audience: audience ?? own ?? "none", feed: false, acceptTypJwt: true, ...client };
  const verifier = await createVerifier({ ...options, hs256Secret });
  await verifier.verify(token, { fresh: client !== undefined }).finally(verifier.close);
}

/** The issuer is never taken from the token, which could name any server. */
export async function judgeToken(token: string, { issuer, ...check }: Check): Promise<Verdict> {
  const unverified = (message: string): Verdict => ({
    status: "unverified",
    message,
    not_checked: NOTHING_CHECKED,
  });
  if (issuer === undefined)
    return unverified("Only decoded, so anyone could have made it. Add --issuer to check it.");
  const shared = decodeProtectedHeader(token).alg === "HS256";
  const hs256Secret = shared ? readEnvironment().HS256_SECRET : undefined;
  if (shared && !hs256Secret) return unverified("No public key checks an HS256 token. Set HS256_SECRET.");
  try {
    await verify(token, { issuer, ...check }, hs256Secret);
  } catch (error) {
    // The verifier refuses a malformed option with a TypeError.
    if (!(error instanceof VerifyError || error instanceof TypeError)) throw error;
    if (error instanceof TypeError || error.code === "temporarily_unavailable")
      return unverified(`${error.message}.`);
    const orForeign = error.reason === "revoked" ? ", or this client may not introspect it" : "";
    return {
      status: "invalid",
      reason: error.reason,
      message: `${error.message}${orForeign}.`,
      not_checked: [],
    };
  }
  return {
    status: "valid",
    message: "The issuer signed this access token, and it has not expired.",
    not_checked: [...(check.audience ? [] : ["audience"]), ...(check.client ? [] : ["revocation"])],
  };
}
