import { and, eq, sql } from "drizzle-orm";
import { batched } from "../platform/batcher.js";
import type { Database } from "../platform/database/database.js";
import { type Client, clients } from "./table.js";

/** The enabled client with this id. */
export type FindClient = (id: string) => Promise<Client | undefined>;

/** Always reads the database, so a change to a client holds at once everywhere; callers share the reads. */
export function createClientDirectory(db: Database): FindClient {
  const query = db.orm
    .select()
    .from(clients)
    .where(and(sql`${clients.id} = ANY(${sql.placeholder("ids")})`, eq(clients.disabled, false)))
    .prepare("clients");

  return batched(
    async (ids: string[]) => {
      const found = await query.execute({ ids: [...new Set(ids)] });
      return ids.map((id) => found.find((client) => client.id === id));
    },
    { maxSize: 500, maxInFlight: 1 },
  );
}
