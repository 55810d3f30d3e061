import { afterAll, afterEach, beforeAll, expect } from "vitest";
import { newInstallation, startServer } from "../../support/server.js";
import { startProxy } from "../../support/services/index.mjs";

/**
 * Two instances, `a` and `b`, on the stores that `startStores` gives, each behind a `databaseLink` and a
 * `redisLink` of its own. Every test finds the links whole and both instances ready.
 */
export function usePair(startStores) {
  const pair = {};
  const stops = [];

  async function startInstance(env, clock) {
    const links = {
      databaseLink: await startProxy(env.DATABASE_URL),
      redisLink: await startProxy(env.REDIS_URL),
    };
    const through = { DATABASE_URL: links.databaseLink.url, REDIS_URL: links.redisLink.url };
    const server = await startServer({ ...env, ...through }, clock);
    stops.unshift(server.stop, links.databaseLink.stop, links.redisLink.stop);
    return { ...server, ...links };
  }

  async function state(server) {
    const { status, body } = await server.call("GET", "/readyz");
    return [status, body.redis];
  }

  pair.recovered = async () => {
    for (const server of [pair.a, pair.b]) await expect.poll(() => state(server)).toEqual([200, "up"]);
  };

  beforeAll(async () => {
    const { env: given, ...stores } = await startStores();
    stops.push(...Object.values(stores).map((store) => store.stop));
    const env = { ...(await newInstallation("postgres")), ISSUER: "http://localhost:3000", ...given };
    const a = await startInstance(env);
    Object.assign(pair, stores, { env, a, b: await startInstance(env, a.clock) });
  });
  afterEach(async () => {
    for (const { databaseLink, redisLink } of [pair.a, pair.b]) {
      databaseLink.restore();
      redisLink.restore();
    }
    await pair.recovered();
  });
  afterAll(async () => {
    for (const stop of stops) await stop();
  });
  return pair;
}
