import { createHmac, sign } from "node:crypto";
import type { KeyRing } from "../keys/key-ring.js";
import type { Platform } from "../platform/platform.js";
import type { Settings } from "../platform/settings.js";
import { HS256_KID } from "./claims.js";

export interface SigningDeps extends Platform {
  keys: KeyRing;
}

export type Signer = (claims: object) => string;

const encode = (value: object): string => Buffer.from(JSON.stringify(value)).toString("base64url");

function compact(header: object, signature: (input: Buffer) => Buffer): Signer {
  return (claims) => {
    const input = `${encode(header)}.${encode(claims)}`;
    return `${input}.${signature(Buffer.from(input)).toString("base64url")}`;
  };
}

/**
 * A signer for tokens that live `ttl` seconds. Get it before spending anything: this can fail, signing
 * cannot. It signs on this thread, since WebCrypto would queue behind password hashes in libuv's pool.
 */
export async function signerFor(
  { keys, settings }: SigningDeps,
  { alg, typ, ttl }: { alg: Settings["accessTokenAlg"]; typ: string; ttl: number },
): Promise<Signer> {
  if (alg === "HS256") {
    const secret = settings.hs256Secret;
    if (!secret) throw new Error("HS256 needs HS256_SECRET.");
    return compact({ alg, kid: HS256_KID, typ }, (input) =>
      createHmac("sha256", secret).update(input).digest(),
    );
  }
  const { kid, key } = await keys.signingKey(alg, ttl);
  return compact({ alg, kid, typ }, (input) => sign("sha256", input, { key, dsaEncoding: "ieee-p1363" }));
}
