import pg from "pg";

/** Locks a table as VACUUM FULL or a migration does, and gives the function that lets go. */
export async function lockTable(databaseUrl, table) {
  const client = new pg.Client(databaseUrl);
  await client.connect();
  await client.query(`BEGIN; LOCK TABLE ${table}`);
  return () => client.query("COMMIT").finally(() => client.end());
}
