import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync } from "node:fs";
import { Redis } from "ioredis";
import pg from "pg";
import { expect, it, onTestFinished } from "vitest";
import { describeWith } from "../support/needs.js";
import { acceptsConnections, startPostgres, startProxy, startRedis } from "../support/services/index.mjs";
import { createRedisDatabase } from "../support/stores.js";

// Fault tests prove nothing unless these faults really happen.

async function query(connectionString, sql, connectionTimeoutMillis = 0) {
  const client = new pg.Client({ connectionString, connectionTimeoutMillis });
  await client.connect();
  return (await client.query(sql).finally(() => client.end())).rows;
}

async function command(url, args, commandTimeout = 30_000) {
  const redis = new Redis(url, { retryStrategy: null, commandTimeout }).on("error", () => {});
  return redis.call(...args).finally(() => redis.disconnect());
}

describeWith("postgres", "redis")("the servers that tests start", () => {
  it("freezes, crashes and restarts PostgreSQL, which keeps what was committed", async () => {
    const postgres = await startPostgres();
    onTestFinished(postgres.stop);
    const url = await postgres.createDatabase();
    await query(url, "create table kept as select 1 as n");

    postgres.freeze();
    await expect(query(url, "select 1", 200)).rejects.toThrow(/timeout/);
    postgres.thaw();
    expect(await query(url, "select n from kept")).toEqual([{ n: 1 }]);
    await postgres.crash();
    await expect(query(url, "select 1")).rejects.toThrow(/ECONNREFUSED/);
    await postgres.restart();
    expect(await query(url, "select n from kept")).toEqual([{ n: 1 }]);
  });

  it("restarts Redis from its last snapshot", async () => {
    const redis = await startRedis();
    onTestFinished(redis.stop);
    for (const args of [["set", "key", "old"], ["save"], ["set", "key", "new"]])
      await command(redis.url, args);
    await redis.kill();
    await redis.restart();
    expect(await command(redis.url, ["get", "key"])).toBe("old");
  });

  it("cuts, stalls and restores a connection", async () => {
    const proxy = await startProxy(await createRedisDatabase());
    onTestFinished(proxy.stop);
    proxy.cut();
    await expect(command(proxy.url, ["ping"])).rejects.toThrow(/closed/);
    proxy.stall();
    await expect(command(proxy.url, ["ping"], 200)).rejects.toThrow(/timed out/);
    proxy.restore();
    expect(await command(proxy.url, ["ping"])).toBe("PONG");
  });

  it("leaves no server or folder behind when its process is killed", async () => {
    const script = `
      import { startPostgres, startRedis } from "${new URL("../support/services/index.mjs", import.meta.url)}";
      const servers = await Promise.all([startPostgres(), startRedis()]);
      servers[0].freeze();
      console.log(JSON.stringify(servers));`;
    const child = spawn(process.execPath, ["--input-type=module", "-e", script]);
    const servers = JSON.parse((await once(child.stdout, "data"))[0]);
    expect(servers.map(({ folder }) => existsSync(folder))).toEqual([true, true]);

    child.kill("SIGKILL");
    for (const { folder, port } of servers) {
      await expect.poll(() => existsSync(folder)).toBe(false);
      expect(await acceptsConnections(port)).toBe(false);
    }
  });
});
