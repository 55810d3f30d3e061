import { decodeProtectedHeader } from "jose";
import { afterEach, expect, test } from "vitest";
import { bodyOf, newSecret } from "../support/api.mjs";
import { describeWithStores, newInstallation, startServer } from "../support/server.js";
import { startProxy } from "../support/services/index.mjs";
import { JWKS, jwksOf } from "./published.js";

describeWithStores("keys through changes around them", () => {
  let server;
  afterEach(() => server?.stop());

  async function restart(changes) {
    await server.stop();
    server = await server.sibling(changes);
  }

  /** Checks that both tokens still work, and gives their successors. */
  async function carryOn({ access_token, refresh_token }) {
    bodyOf(await server.verify(access_token), 200);
    return bodyOf(await server.refresh(refresh_token), 200);
  }

  test("a change of ACCESS_TOKEN_ALG logs nobody out", async () => {
    const HS256_SECRET = newSecret();
    server = await startServer(await newInstallation("postgres-only"));
    const cached = await jwksOf(server);
    let tokens = await server.login(await server.newUser());
    for (const alg of ["RS256", "HS256", "ES256"]) {
      await restart({ ACCESS_TOKEN_ALG: alg, HS256_SECRET });
      tokens = await carryOn(tokens);
      expect(decodeProtectedHeader(tokens.access_token).alg).toBe(alg);
      expect(await jwksOf(server)).toEqual(cached);
    }
    await carryOn(tokens);
  });

  test("a change of MASTER_KEY logs nobody out, the old key can go, and a wrong one stops the start", async () => {
    server = await startServer(await newInstallation("postgres"));
    const [oldKey, newKey] = [server.env.MASTER_KEY, newSecret()];
    const service = await server.newClient();
    const first = await server.login(await server.newUser());
    const whatToDo = /MASTER_KEY does not open this database.*<new>,<old>/;
    await expect(server.sibling({ MASTER_KEY: newKey })).rejects.toThrow(whatToDo);

    await (await server.sibling({ MASTER_KEY: `${newKey},${oldKey}` })).stop();
    // An instance that has yet to be restarted goes on serving.
    const second = await carryOn(first);
    await restart({ MASTER_KEY: newKey });
    await carryOn(await carryOn(second));
    bodyOf(await server.verify(await server.serviceToken(service)), 200);
    await expect(server.sibling({ MASTER_KEY: oldKey })).rejects.toThrow(whatToDo);
  });

  test("the JWKS and the metrics are served while the database is down", async () => {
    const env = await newInstallation("postgres-only");
    const proxy = await startProxy(env.DATABASE_URL);
    server = await startServer({ ...env, DATABASE_URL: proxy.url, KEY_PUBLISH_LEAD: "1m" });
    const before = await server.call("GET", JWKS);
    expect(before.headers.get("cache-control")).toBe("public, max-age=30");

    await proxy.stop();
    await expect.poll(() => server.logLines.some(({ job }) => job === "reload keys")).toBe(true);
    bodyOf(await server.admin("GET", "/keys"), 503);
    const during = await server.call("GET", JWKS);
    expect([during.text, during.headers.get("etag")]).toEqual([before.text, before.headers.get("etag")]);
    expect((await server.call("GET", "/metrics", { token: server.adminToken })).status).toBe(200);
  });
});
