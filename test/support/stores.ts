import { Redis } from "ioredis";
import { inject } from "vitest";
import { createDatabaseOn } from "./services/postgres.mjs";

// The servers behind these are shared by the whole run. A test that stops, freezes or reconfigures
// one starts its own with startPostgres() or startRedis().

/** The URL of a new, empty PostgreSQL database. */
export function createDatabase() {
  return createDatabaseOn(sharedServer("postgres"));
}

/** The URL of a Redis database number that no other test has. FLUSHDB is safe there; FLUSHALL is not. */
export async function createRedisDatabase() {
  const url = sharedServer("redis");
  const redis = new Redis(url);
  return `${url}/${await redis.incr("databases-taken").finally(() => redis.disconnect())}`;
}

function sharedServer(need) {
  const url = inject(`${need}Url`);
  if (!url) throw new Error(`${need} is not installed: put this test inside describeWith("${need}")`);
  return url;
}
