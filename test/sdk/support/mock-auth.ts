import { text } from "node:stream/consumers";
import { onTestFinished } from "vitest";
import { createClient } from "../../../src/sdk/client.js";
import { sendJson, serve } from "./mock-issuer.js";

/** The `/auth` routes and an API in one server. `faults` are answers that come before the real ones. */
export async function mockAuth() {
  let generation = 0;
  const issue = (response, sub) => {
    generation++;
    mock.sub = sub;
    mock.accessToken = `e30.${Buffer.from(JSON.stringify({ sub, generation })).toString("base64url")}.sig`;
    sendJson(response, 200, {
      access_token: mock.accessToken,
      expires_in: 900,
      refresh_token: `r${generation}`,
    });
  };
  const url = await serve(async (request, response) => {
    const route = request.url.split("/").pop();
    const body = await text(request);
    mock.requests.push({ route, body, headers: request.headers });
    const fault = mock.faults[route]?.shift();
    if (fault) return fault(response);
    if (route === "login") return issue(response, JSON.parse(body).email);
    if (route === "refresh") return issue(response, mock.sub);
    if (route === "logout") return response.writeHead(204).end();
    if (request.headers.authorization !== `Bearer ${mock.accessToken}`) {
      return sendJson(response, 401, { error: "invalid_token" });
    }
    return route === "logout-all" ? response.writeHead(204).end() : sendJson(response, 200, { body });
  });
  const mock = {
    url,
    sub: undefined,
    accessToken: undefined,
    faults: {},
    requests: [],
    requestsTo: (route) => mock.requests.filter((request) => request.route === route),
    client(options = {}) {
      const client = createClient({ issuer: url, ...options });
      onTestFinished(() => client.close());
      return client;
    },
    async loggedIn(options = {}) {
      const client = mock.client(options);
      await client.login({ email: "alice", password: "secret" });
      return client;
    },
  };
  return mock;
}

export const answer = (status, error, headers) => (response) =>
  sendJson(response, status, { error }, headers);
export const hangUp = (response) => response.destroy();

export function memoryStorage() {
  const storage = {
    value: undefined,
    get: async () => storage.value,
    set: async (value) => Object.assign(storage, { value }),
    delete: async () => Object.assign(storage, { value: undefined }),
  };
  return storage;
}
