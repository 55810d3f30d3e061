import assert from "node:assert/strict";
import { randomBytes, randomUUID } from "node:crypto";

export const PASSWORD = "a long walk by the cold river";

export const newEmail = () => `${randomUUID()}@example.com`;
export const newSecret = () => randomBytes(32).toString("hex");

export function basicAuth({ client_id, client_secret }) {
  const pair = `${encodeURIComponent(client_id)}:${encodeURIComponent(client_secret)}`;
  return `Basic ${Buffer.from(pair).toString("base64")}`;
}

/** The body of an answer that must have this status. */
export function bodyOf(answer, status) {
  assert.equal(answer.status, status, `Expected ${status}, got ${answer.status}: ${answer.text}`);
  return answer.body;
}

/**
 * HTTP calls to one running server. `call`, `admin`, `oauth`, `refresh`, `verify` and `logout` give the
 * answer whatever its status; the others are for setting a test up, and throw unless they succeed.
 */
export function apiAt(url, adminToken) {
  /** `client` authenticates by HTTP Basic, `token` as a bearer. */
  async function call(method, path, { json, form, body, token, client, headers } = {}) {
    const response = await fetch(url + path, {
      method,
      redirect: "manual",
      body: json === undefined ? (form ? new URLSearchParams(form) : body) : JSON.stringify(json),
      headers: {
        ...(json !== undefined && { "content-type": "application/json" }),
        ...(token && { authorization: `Bearer ${token}` }),
        ...(client && { authorization: basicAuth(client) }),
        ...headers,
      },
    });
    const text = await response.text();
    const isJson = text && response.headers.get("content-type")?.startsWith("application/json");
    return {
      status: response.status,
      headers: response.headers,
      text,
      body: isJson ? JSON.parse(text) : undefined,
    };
  }

  const admin = (method, path, json) => call(method, `/admin${path}`, { json, token: adminToken });

  /** A form posted to `/oauth/<endpoint>` as a client, confidential or public. */
  const oauth = (endpoint, client, form) =>
    call(
      "POST",
      `/oauth/${endpoint}`,
      client.client_secret ? { client, form } : { form: { client_id: client.client_id, ...form } },
    );

  return {
    url,
    adminToken,
    call,
    admin,
    oauth,
    refresh: (refresh_token) => call("POST", "/auth/refresh", { json: { refresh_token } }),
    logout: (refresh_token) => call("POST", "/auth/logout", { json: { refresh_token } }),
    verify: (token, query = "") => call("GET", `/auth/verify${query}`, { token }),

    /** The user as the admin API shows them, with their password. */
    async newUser(fields = {}) {
      const given = { email: newEmail(), ...(!fields.password_hash && { password: PASSWORD }), ...fields };
      return { ...bodyOf(await admin("POST", "/users", given), 201), password: given.password };
    },
    newClient: async (fields = {}) => bodyOf(await admin("POST", "/clients", fields), 201),
    login: async ({ email, password }, extra = {}) =>
      bodyOf(await call("POST", "/auth/login", { json: { email, password, ...extra } }), 200),
    serviceToken: async (client, form = {}) =>
      bodyOf(await oauth("token", client, { grant_type: "client_credentials", ...form }), 200).access_token,
    audit: async (filter) => bodyOf(await admin("GET", `/audit?${new URLSearchParams(filter)}`), 200).items,
  };
}
