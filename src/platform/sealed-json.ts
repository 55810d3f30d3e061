import type { Vault } from "./vault.js";

export function sealJson(vault: Vault, value: object, context: string): string {
  return vault.seal(Buffer.from(JSON.stringify(value)), context);
}

/** Only `sealJson` can have made what opens, so the context vouches for the type. */
export function unsealJson<Value>(vault: Vault, envelope: string, context: string): Value | undefined {
  const json = vault.unseal(envelope, context);
  return json && JSON.parse(json.toString());
}
