import pg from "pg";
import type { Logger } from "pino";
import { QUERY_TIMEOUT_MS } from "./database.js";
import type { Driver } from "./driver.js";
import { classifyFailure, QueryError } from "./failures.js";

/**
 * PostgreSQL goes on with a statement whose client has hung up. Behind a long lock, those that we gave up
 * would pile up until no connection was left. Some platforms refuse this setting, and do without it.
 */
async function haveAbandonedStatementsEnded(client: pg.ClientBase): Promise<void> {
  const setting = { text: "SET client_connection_check_interval = '3s'", query_timeout: QUERY_TIMEOUT_MS };
  await client.query(setting).catch((error) => {
    if (!(classifyFailure(error) instanceof QueryError)) throw error;
  });
}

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
    onConnect(client) {
      // Without a listener, an error on a checked-out client ends the process. Its query fails by itself.
      client.on("error", () => {});
      return haveAbandonedStatementsEnded(client);
    },
  });
  pool.on("error", (err) => log.warn({ err }, "an idle database connection was lost"));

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
