import { beforeAll, expect, onTestFinished, test, vi } from "vitest";
import { RedisLink } from "../../src/platform/redis.js";
import { Blacklist } from "../../src/revocation/blacklist.js";
import { newEmail } from "../support/api.mjs";
import { describeWithStores } from "../support/server.js";
import { startRedis } from "../support/services/index.mjs";
import { usePair } from "./support/pair.js";
import { deliverMessages, dropMessages, tell } from "./support/redis.mjs";

describeWithStores("when Redis fails", () => {
  const pair = usePair(async () => {
    const redis = await startRedis();
    return { redis, env: { REDIS_URL: redis.url, RATE_LIMIT: "on" } };
  });
  let user;
  beforeAll(async () => {
    user = await pair.a.newUser();
  });

  const statusAt = async (server, { access_token }) => (await server.verify(access_token)).status;
  const logOut = async ({ refresh_token }) => expect((await pair.a.logout(refresh_token)).status).toBe(204);

  /** A session that `b` accepts on the word of Redis, after which `b` hears no more from the database. */
  async function sessionKnownOnlyThroughRedis() {
    const { a, b } = pair;
    const session = await a.login(user);
    const catchUp = vi.spyOn(b.core.revocations.mirror, "catchUp");
    await expect
      .poll(async () => {
        catchUp.mockClear();
        return [await statusAt(b, session), catchUp.mock.calls.length];
      })
      .toEqual([200, 0]);
    catchUp.mockRestore();
    await b.core.revocations.mirror.catchUp();
    b.databaseLink.cut();
    return session;
  }

  async function expectNeverAccepted(session) {
    expect(await statusAt(pair.b, session)).toBe(503);
    pair.b.databaseLink.restore();
    await expect.poll(() => statusAt(pair.b, session)).not.toBe(503);
    expect(await statusAt(pair.b, session)).toBe(401);
  }

  test("a logout reaches an instance through Redis alone", async () => {
    const session = await sessionKnownOnlyThroughRedis();
    await logOut(session);
    await expectNeverAccepted(session);
  });

  test("a logout at an instance that is cut off from Redis holds at the other", async () => {
    pair.a.redisLink.cut();
    const session = await sessionKnownOnlyThroughRedis();
    await logOut(session);
    await expectNeverAccepted(session);
  });

  test("a logout that a full Redis refuses holds at the other instance", async () => {
    const session = await sessionKnownOnlyThroughRedis();
    await tell(pair.redis, "CONFIG", "SET", "maxmemory", "1");
    onTestFinished(() => tell(pair.redis, "CONFIG", "SET", "maxmemory", "0"));
    await logOut(session);
    await expectNeverAccepted(session);
  });

  test("a logout that is repeated makes up for a first one that told nobody", async () => {
    const session = await sessionKnownOnlyThroughRedis();
    const settle = vi.spyOn(pair.a.core.revocations, "settle").mockResolvedValueOnce();
    await logOut(session).finally(() => settle.mockRestore());
    await logOut(session);
    await expectNeverAccepted(session);
  });

  test("a late write lowers no version, and one just after a failover is not relied on", async () => {
    const { clock, log } = pair.a.core;
    const link = new RedisLink({ url: pair.redis.url }, "apart:", log);
    onTestFinished(() => link.close());
    await link.connect();
    const blacklist = new Blacklist(link, clock);
    const store = (minVersion) =>
      blacklist.store([{ kind: "user", subject: "ann", minVersion, expiresAt: clock.now() + 600_000 }]);
    await expect.poll(() => store(3)).toBe(true);
    await expect.poll(() => store(2)).toBe(true);
    await expect.poll(() => blacklist.lookUp([["user:ann", 2]])).toMatchObject({ revoked: true });
    link.settledAt = performance.now() + 600_000;
    expect(await store(4)).toBe(false);
  });

  test("a logout holds at an instance that is cut off from Redis", async () => {
    const session = await sessionKnownOnlyThroughRedis();
    pair.b.redisLink.stall();
    await logOut(session);
    await expectNeverAccepted(session);
  });

  test("a flush brings no token back", async () => {
    const session = await sessionKnownOnlyThroughRedis();
    await logOut(session);
    await tell(pair.redis, "FLUSHALL");
    await expectNeverAccepted(session);
  });

  test("a restart from an old snapshot brings no token back", async () => {
    const session = await sessionKnownOnlyThroughRedis();
    await tell(pair.redis, "SAVE");
    await logOut(session);
    await pair.redis.restart();
    await expect.poll(() => tell(pair.redis, "CLIENT", "LIST"), { interval: 5 }).toMatch(/(sub=1.*){2}/s);
    await expectNeverAccepted(session);
  });

  test("an entry that Redis silently loses is made up for from the database", async () => {
    await dropMessages(pair.redis);
    onTestFinished(() => deliverMessages(pair.redis));
    const session = await sessionKnownOnlyThroughRedis();
    await logOut(session);
    await tell(pair.redis, "DEL", ...(await tell(pair.redis, "KEYS", "*:revoked:*")));
    await expect.poll(() => statusAt(pair.b, session)).toBe(503);
    await expectNeverAccepted(session);
  });

  test.each([
    ["down", ({ kill }) => kill(), ({ restart }) => restart()],
    ["frozen", ({ freeze }) => freeze(), ({ thaw }) => thaw()],
  ])("login, refresh and logout work while it is %s, and hold once it is back", async (_, fail, mend) => {
    const { a, b, redis } = pair;
    await fail(redis);
    let ended, kept;
    try {
      [ended, kept] = await Promise.all([a.login(user), b.login(user)]);
      expect((await b.refresh(ended.refresh_token)).status).toBe(200);
      await logOut(ended);
      expect([await statusAt(b, ended), await statusAt(b, kept)]).toEqual([401, 200]);
      await expect.poll(async () => (await b.call("GET", "/readyz")).body.redis).toBe("down");
    } finally {
      await mend(redis);
    }
    await pair.recovered();
    expect([await statusAt(b, ended), await statusAt(b, kept)]).toEqual([401, 200]);
  });

  test("guesses stay limited while it is out of reach, those made before included", async () => {
    const json = { email: newEmail(), password: "not the password" };
    const guess = async () => (await pair.a.call("POST", "/auth/login", { json })).status;
    const guesses = (count) => Promise.all(Array.from({ length: count }, guess));
    expect(await guesses(4)).toEqual(Array(4).fill(401));
    pair.a.redisLink.cut();
    expect((await guesses(9)).sort()).toEqual([...Array(6).fill(401), ...Array(3).fill(429)]);

    await tell(pair.redis, "FLUSHALL");
    pair.a.redisLink.restore();
    await pair.recovered();
    expect(await guess()).toBe(429);
  });
});
