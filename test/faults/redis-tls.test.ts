import { readFileSync } from "node:fs";
import { setImmediate } from "node:timers/promises";
import { createServer } from "node:tls";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { createLogger } from "../../src/platform/logger.js";
import { RedisLink } from "../../src/platform/redis.js";
import { startProcess } from "../support/keyturn-process.mjs";
import { describeWith } from "../support/needs.js";
import { newInstallation, startServer } from "../support/server.js";
import { freePort } from "../support/services/index.mjs";
import { newCertificate, startRedisWithTls, tell } from "./support/redis.mjs";

describeWith(
  "postgres",
  "redis",
  "openssl",
)("rediss://", () => {
  let certificate, redis;
  beforeAll(async () => {
    certificate = newCertificate();
    redis = await startRedisWithTls(certificate);
  });
  afterAll(() => redis?.stop());

  async function serverOn(port, start, env) {
    const REDIS_URL = `rediss://localhost:${port}`;
    const server = await start({ ...(await newInstallation("postgres-only")), REDIS_URL, ...env });
    onTestFinished(server.stop);
    return server;
  }
  const redisState = async (server) => (await server.call("GET", "/readyz")).body.redis;

  test("stores revocations over TLS when the certificate is trusted", async () => {
    const server = await serverOn(redis.tlsPort, startProcess, { NODE_EXTRA_CA_CERTS: certificate.cert });
    await expect.poll(() => redisState(server)).toBe("up");
    await server.logout((await server.login(await server.newUser())).refresh_token);
    await expect.poll(() => tell(redis, "KEYS", "*:revoked:session:*")).toHaveLength(1);
  });

  test("goes on without a Redis whose certificate is not trusted, and says why", async () => {
    const server = await serverOn(redis.tlsPort, startServer);
    await expect.poll(() => JSON.stringify(server.logLines)).toMatch(/self.signed certificate/);
    expect(await redisState(server)).toBe("down");
  });

  test("outlives the second error of a handshake that it gave up", async () => {
    const uncaught = [];
    const note = (error) => uncaught.push(error.code);
    process.on("uncaughtExceptionMonitor", note);
    onTestFinished(() => void process.off("uncaughtExceptionMonitor", note));
    for (let turns = 0; turns < 30; turns++) {
      const link = new RedisLink(
        { url: `rediss://localhost:${redis.tlsPort}` },
        "",
        createLogger("silent", process.stderr),
      );
      const connecting = link.connect();
      for (let turn = 0; turn < turns % 10; turn++) await setImmediate();
      link.close();
      await connecting;
    }
    expect(uncaught).toEqual([]);
  });

  test("names the host in the handshake", async () => {
    const names = [];
    const port = await freePort();
    const listener = createServer({
      key: readFileSync(certificate.key),
      cert: readFileSync(certificate.cert),
      SNICallback(name, done) {
        names.push(name);
        done(null);
      },
    }).listen(port, "127.0.0.1");
    onTestFinished(() => void listener.close());
    await serverOn(port, startServer);
    await expect.poll(() => names).toContain("localhost");
  });
});
