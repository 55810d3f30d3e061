import assert from "node:assert/strict";
import { randomUUID } from "node:crypto";
import { createRemoteJWKSet, jwtVerify } from "jose";

/** Register, log in, verify through the JWKS, refresh and log out, against any running server. */
export async function doMainJob(url) {
  async function call(path, status, { body, token }) {
    const response = await fetch(url + path, {
      method: body ? "POST" : "GET",
      headers: body ? { "content-type": "application/json" } : { authorization: `Bearer ${token}` },
      body: JSON.stringify(body),
    });
    const text = await response.text();
    assert.equal(response.status, status, `${path} answered ${response.status}: ${text}`);
    return text && JSON.parse(text);
  }

  const account = { email: `${randomUUID()}@example.com`, password: randomUUID() };
  const user = await call("/auth/register", 201, { body: account });
  const first = await call("/auth/login", 200, { body: account });
  const keys = createRemoteJWKSet(new URL(`${url}/.well-known/jwks.json`));
  assert.equal((await jwtVerify(first.access_token, keys, { audience: "api" })).payload.sub, user.id);

  const second = await call("/auth/refresh", 200, { body: { refresh_token: first.refresh_token } });
  await call("/auth/me", 200, { token: second.access_token });
  await call("/auth/logout", 204, { body: { refresh_token: second.refresh_token } });
  await call("/auth/me", 401, { token: second.access_token });
  await call("/auth/refresh", 400, { body: { refresh_token: second.refresh_token } });
}
