import { ensureBuilt } from "../../scripts/lib/compile.mjs";
import { findNeed, startPostgres, startRedis } from "./services/index.mjs";

/** One build, one PostgreSQL and one Redis for the whole run. */
export default async function setup(project) {
  const [postgres, redis] = await Promise.all([
    findNeed("postgres") && startPostgres(),
    findNeed("redis") && startRedis({ args: ["--databases", 4096] }),
    ensureBuilt(),
  ]);
  project.provide("postgresUrl", postgres?.url);
  project.provide("redisUrl", redis?.url);
  project.onTestsRerun(ensureBuilt);
  return async () => {
    await Promise.all([postgres?.stop(), redis?.stop()]);
  };
}
