import pg from "pg";
import type { Logger } from "pino";
import { QUERY_TIMEOUT_MS } from "./database.js";
import type { Driver } from "./driver.js";

export function connectPostgres(url: string, poolSize: number, log: Logger): Driver {
  const types = new pg.TypeOverrides();
  // Counters and sequences stay far below 2^53.
  types.setTypeParser(pg.types.builtins.INT8, Number);

  // Nothing here may rely on session state or named statements: PgBouncer's transaction mode has neither.
  const pool = new pg.Pool({
    connectionString: url,
    max: poolSize,
    connectionTimeoutMillis: QUERY_TIMEOUT_MS,
    idleTimeoutMillis: 60_000,
    keepAlive: true,
    application_name: "keyturn",
    types,
  });
  pool.on("error", (err) => log.warn({ err }, "an idle database connection was lost"));
  // Without a listener, an error on a checked-out client ends the process. Its query fails by itself.
  pool.on("connect", (client) => client.on("error", () => {}));

  return {
    async connect() {
      const client = await pool.connect();
      return {
        async query(text, values, rowMode) {
          const config = rowMode === "array" ? { text, values, rowMode } : { text, values };
          return (await client.query(config)).rows;
        },
        async script(text) {
          await client.query(text);
        },
        release: (broken) => client.release(broken),
      };
    },
    close: () => pool.end(),
  };
}
