import { generateKeyPair } from "node:crypto";
import { promisify } from "node:util";
import { calculateJwkThumbprint, type JWK } from "jose";
import type { Vault } from "../platform/vault.js";
import { type KeyAlgorithm, sealingContext } from "./table.js";

const generate = promisify(generateKeyPair);

export type NewKey = Awaited<ReturnType<typeof generateKey>>;

export async function generateKey(vault: Vault, alg: KeyAlgorithm) {
  const { publicKey, privateKey } =
    alg === "ES256"
      ? await generate("ec", { namedCurve: "P-256" })
      : await generate("rsa", { modulusLength: 2048 });
  const publicJwk = publicKey.export({ format: "jwk" }) as JWK;
  const kid = await calculateJwkThumbprint(publicJwk);
  const sealedPrivateKey = vault.seal(
    privateKey.export({ format: "der", type: "pkcs8" }),
    sealingContext(kid),
  );
  return { kid, alg, publicJwk, sealedPrivateKey };
}
