import { readFileSync } from "node:fs";
import Fastify from "fastify";
import { afterAll, beforeAll, expect, test } from "vitest";
import { apiAt } from "../support/api.mjs";
import { describeWith } from "../support/needs.js";
import { useServer } from "../support/server.js";
import { freePort, startProxy } from "../support/services/index.mjs";
import { startNginx } from "../support/services/nginx.mjs";

describeWith("postgres", "nginx")("the nginx example", () => {
  const server = useServer("postgres-only");
  const service = Fastify().all("/*", async ({ url, headers, body }) => ({ url, headers, body }));
  let nginx, line, gateway, user;

  beforeAll(async () => {
    await service.listen({ host: "127.0.0.1", port: 0 });
    line = await startProxy(server.url);
    const ports = { 3000: line.port, 8081: service.server.address().port, 8080: await freePort() };
    const example = readFileSync(new URL("../../examples/nginx/gateway.conf", import.meta.url), "utf8");
    nginx = await startNginx(
      example.replace(/127\.0\.0\.1:(\d+)/g, (_, port) => `127.0.0.1:${ports[port]}`),
      ports[8080],
    );
    gateway = apiAt(`http://127.0.0.1:${ports[8080]}`);
    user = await server.newUser({ scope: "read reports:read", role: "editor" });
  });
  afterAll(() => Promise.all([nginx?.stop(), line?.stop(), service.close()]));

  test("passes a request on with its body and who made it, until the logout", async () => {
    const { access_token: token, refresh_token } = await server.login(user, { scope: "read" });
    const headers = { "x-auth-subject": user.id, "x-auth-scope": "read", "x-auth-role": "editor" };
    const passed = await gateway.call("POST", "/notes?scope=ignored", { token, json: { text: "milk" } });
    expect(passed.body).toMatchObject({ url: "/notes?scope=ignored", headers, body: { text: "milk" } });
    expect((await gateway.call("GET", "/reports/..%2Fnotes", { token })).body.url).toBe("/notes");

    await server.logout(refresh_token);
    const refused = await gateway.call("GET", "/notes", { token });
    expect(refused.status).toBe(401);
    expect(refused.headers.get("www-authenticate")).toContain('error="invalid_token"');
  });

  test("asks for a token, and for the scope that a location requires", async () => {
    const statusWith = async (scope, path) => {
      const token = scope && (await server.login(user, { scope })).access_token;
      return (await gateway.call("GET", path, { token })).status;
    };
    expect(await statusWith(undefined, "/")).toBe(401);
    for (const path of ["/reports", "/reports/1", "/Reports/1"])
      expect(await statusWith("read", path)).toBe(403);
    expect(await statusWith("reports:read", "/reports/1")).toBe(403);
    expect(await statusWith("read reports:read", "/reports/1")).toBe(200);
    expect(await statusWith("read", "/_keyturn/verify")).toBe(404);
  });

  test("a caller's own X-Auth headers never reach the service", async () => {
    const client = await server.newClient();
    const headers = { "x-auth-subject": "someone", "x-auth-role": "admin", "x-auth-scope": "all" };
    const { body } = await gateway.call("GET", "/", { token: await server.serviceToken(client), headers });
    const seen = Object.entries(body.headers).filter(([name]) => name.startsWith("x-auth-"));
    expect(seen).toEqual([["x-auth-subject", `client:${client.client_id}`]]);
  });

  test("answers 503, not 401, while Keyturn is out of reach", async () => {
    const { access_token: token } = await server.login(user);
    line.cut();
    const { status, headers, body } = await gateway.call("GET", "/", { token });
    expect([status, headers.get("retry-after"), body.error]).toEqual([503, "1", "temporarily_unavailable"]);
  });
});
