import { afterEach, beforeEach, describe, expect, test, vi } from "vitest";
import { answer, hangUp, memoryStorage, mockAuth } from "./support/mock-auth.js";
import { serve } from "./support/mock-issuer.js";

let auth;
let api;
beforeEach(async () => {
  auth = await mockAuth();
  api = `${auth.url}/api`;
  // The shortest jitter.
  vi.spyOn(Math, "random").mockReturnValue(0);
});
afterEach(() => vi.restoreAllMocks());

function passSeconds(seconds) {
  const then = Date.now() + seconds * 1000;
  vi.spyOn(Date, "now").mockReturnValue(then);
}
const refreshedWith = () => auth.requestsTo("refresh").map(({ body }) => JSON.parse(body).refresh_token);

describe("refreshing", () => {
  test.each([
    ["is about to expire", () => passSeconds(880)],
    ["has expired", () => passSeconds(901)],
    ["is refused", () => Object.assign(auth, { accessToken: "another" })],
  ])("20 calls share one refresh when the token %s, and keep their bodies", async (_, spoil) => {
    const client = await auth.loggedIn();
    spoil();
    const bodies = Array.from({ length: 20 }, (_, n) => `body ${n}`);
    const responses = await Promise.all(bodies.map((body) => client.fetch(api, { method: "POST", body })));
    expect(await Promise.all(responses.map(async (response) => (await response.json()).body))).toEqual(
      bodies,
    );
    expect(refreshedWith()).toEqual(["r1"]);
  });

  test("a lost answer is asked for again with the same token", async () => {
    const client = await auth.loggedIn();
    auth.faults.refresh = [hangUp];
    passSeconds(901);
    expect((await client.fetch(api)).status).toBe(200);
    expect(refreshedWith()).toEqual(["r1", "r1"]);
  });

  test("retries go on after the caller has had its error, to land inside the grace", async () => {
    const storage = memoryStorage();
    const client = await auth.loggedIn({ storage });
    auth.faults.refresh = [hangUp, hangUp, hangUp];
    passSeconds(901);
    await expect(client.fetch(api)).rejects.toMatchObject({ code: "temporarily_unavailable" });
    vi.restoreAllMocks();
    await expect.poll(() => storage.value).toBe("r2");
  });

  test.each([
    ["503", answer(503, "temporarily_unavailable")],
    ["429", answer(429, "rate_limited", { "retry-after": "60" })],
    ["401", answer(401, "invalid_client")],
    ["403", answer(403, "forbidden")],
    ["another 400", answer(400, "invalid_request")],
    ["a 500 that says invalid_grant", answer(500, "invalid_grant", { "retry-after": "60" })],
    ["a captive portal", (response) => response.end("<html>")],
    ["a 200 without tokens", answer(200)],
  ])("%s does not log the user out", async (_, fault) => {
    const client = await auth.loggedIn();
    auth.faults.refresh = [fault, fault, fault];
    passSeconds(901);
    await expect(client.fetch(api)).rejects.toMatchObject({ name: "ClientError" });
    expect(client.user.id).toBe("alice");
    auth.faults.refresh = [];
    expect((await client.fetch(api)).status).toBe(200);
  });

  test("a token that is still good is used while the server hangs", async () => {
    const client = await auth.loggedIn();
    auth.faults.refresh = [() => {}];
    passSeconds(880);
    expect((await client.fetch(api)).status).toBe(200);
    expect(refreshedWith()).toEqual(["r1"]);
  });

  test("400 invalid_grant logs out, once", async () => {
    const storage = memoryStorage();
    const client = await auth.loggedIn({ storage });
    const heard = [];
    client.subscribe((user) => heard.push(user));
    auth.faults.refresh = [answer(400, "invalid_grant")];
    auth.accessToken = "another";
    await expect(client.fetch(api)).rejects.toMatchObject({ code: "login_required" });
    await expect(client.fetch(api)).rejects.toMatchObject({ code: "login_required" });
    expect([client.user, storage.value, heard]).toEqual([null, undefined, [null]]);
    expect(refreshedWith()).toHaveLength(1);
  });
});

describe("fetch", () => {
  test("a second 401 is handed to the caller", async () => {
    const client = await auth.loggedIn();
    auth.faults.api = Array(5).fill(answer(401, "invalid_token"));
    expect((await client.fetch(api)).status).toBe(401);
    expect(auth.requestsTo("api")).toHaveLength(2);
  });

  test("a wrong password is not guessed twice", async () => {
    const client = await auth.loggedIn();
    auth.faults.api = [answer(401, "invalid_credentials")];
    expect(await (await client.fetch(api)).json()).toEqual({ error: "invalid_credentials" });
    expect(auth.requestsTo("api")).toHaveLength(1);
  });

  test("one user's request is never repeated as another's", async () => {
    const client = await auth.loggedIn();
    Object.assign(auth, { sub: "bob", accessToken: "another" });
    expect((await client.fetch(api, { method: "DELETE" })).status).toBe(401);
    expect(auth.requestsTo("api")).toHaveLength(1);
  });

  test("the token goes to named origins alone, also across a redirect", async () => {
    const seen = [];
    const other = await serve((request, response) =>
      response.end(String(seen.push(request.headers.authorization))),
    );
    const client = await auth.loggedIn();
    await expect(client.fetch(other)).rejects.toMatchObject({ code: "origin_not_allowed" });
    auth.faults.api = [(response) => response.writeHead(302, { location: other }).end()];
    await client.fetch(api);
    await (await auth.loggedIn({ origins: [`${other}/`] })).fetch(other);
    expect(seen).toEqual([undefined, `Bearer ${auth.accessToken}`]);
  });
});

describe("logging in and out", () => {
  test("a login's error reaches the caller, and is not retried", async () => {
    const client = auth.client({ clientId: "app" });
    auth.faults.login = [answer(401, "otp_required"), hangUp];
    const credentials = { email: "alice", password: "secret" };
    await expect(client.login(credentials)).rejects.toMatchObject({ code: "otp_required", status: 401 });
    await expect(client.login(credentials)).rejects.toMatchObject({ code: "temporarily_unavailable" });
    expect((await client.login({ ...credentials, otp: "123456" })).id).toBe("alice");
    expect(JSON.parse(auth.requestsTo("login")[2].body)).toMatchObject({ otp: "123456", client_id: "app" });
  });

  test("restore picks up a stored login", async () => {
    const storage = memoryStorage();
    expect(await auth.client({ storage }).restore()).toBeNull();
    await auth.loggedIn({ storage });
    const restarted = auth.client({ storage });
    expect(restarted.user).toBeUndefined();
    expect((await restarted.restore()).id).toBe("alice");
  });

  test("a storage that fails once does not make the client use a spent token", async () => {
    const storage = memoryStorage();
    const client = await auth.loggedIn({ storage });
    vi.spyOn(storage, "set").mockRejectedValueOnce(new Error("keychain locked"));
    passSeconds(901);
    await expect(client.fetch(api)).rejects.toThrow("keychain locked");
    passSeconds(901);
    await client.fetch(api);
    expect([refreshedWith(), storage.value]).toEqual([["r1", "r2"], "r3"]);
  });

  test("a logout that did not reach the server says so, and can be repeated", async () => {
    const storage = memoryStorage();
    const client = await auth.loggedIn({ storage });
    auth.faults.logout = [hangUp, hangUp, hangUp, hangUp];
    await expect(client.logout()).rejects.toMatchObject({ code: "temporarily_unavailable" });
    expect(client.user.id).toBe("alice");
    await client.logout();
    expect([client.user, storage.value]).toEqual([null, undefined]);
  });

  test("a refresh under way does not undo a logout", async () => {
    const client = await auth.loggedIn();
    auth.faults.refresh = [hangUp];
    passSeconds(901);
    await Promise.allSettled([client.accessToken(), client.logout()]);
    expect(client.user).toBeNull();
    expect(JSON.parse(auth.requestsTo("logout")[0].body).refresh_token).toBe("r2");
  });

  test("logoutAll refreshes a refused token first", async () => {
    const client = await auth.loggedIn();
    auth.accessToken = "another";
    await client.logoutAll();
    expect([client.user, auth.requestsTo("logout-all").length]).toEqual([null, 2]);
  });

  test.each([
    [{ origins: ["api.example.com"] }, /Each origin must be an http or https URL/],
    [{ cookie: true, storage: memoryStorage() }, /cookie or storage/],
    [{ origin: "https://api.example.com" }, /Unknown option "origin"/],
  ])("the options %j are refused", (options, message) => {
    expect(() => auth.client(options)).toThrow(message);
  });
});
