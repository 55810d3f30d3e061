import { decodeProtectedHeader } from "jose";
import { bodyOf } from "../support/api.mjs";

export const JWKS = "/.well-known/jwks.json";

export const kidOf = (token) => decodeProtectedHeader(token).kid;
export const jwksOf = async (server) => bodyOf(await server.call("GET", JWKS), 200);
export const publishedKids = async (server) => (await jwksOf(server)).keys.map(({ kid }) => kid);

export async function findKey(server, state, alg = "ES256") {
  const { items } = bodyOf(await server.admin("GET", "/keys"), 200);
  return items.find((key) => key.state === state && key.alg === alg);
}
