import pg from "pg";

// The partial indexes cost nothing for rows without that field.
const SCHEMA = `
  CREATE TABLE payloads (
    model text COLLATE "C" NOT NULL,
    id text COLLATE "C" NOT NULL,
    payload jsonb NOT NULL,
    grant_id text COLLATE "C",
    uid text COLLATE "C",
    user_code text COLLATE "C",
    consumed bigint,
    expires_at timestamptz,
    PRIMARY KEY (id, model)
  );
  CREATE INDEX ON payloads (grant_id) WHERE grant_id IS NOT NULL;
  CREATE INDEX ON payloads (uid) WHERE uid IS NOT NULL;
  CREATE INDEX ON payloads (user_code) WHERE user_code IS NOT NULL`;

const findBy = (column) => `SELECT payload, consumed FROM payloads WHERE model = $1 AND ${column} = $2`;

const STATEMENTS = {
  upsert: `INSERT INTO payloads (model, id, payload, grant_id, uid, user_code, expires_at)
    VALUES ($1, $2, $3, $4, $5, $6, now() + $7 * interval '1 s')
    ON CONFLICT (id, model) DO UPDATE SET payload = excluded.payload, expires_at = excluded.expires_at`,
  find: findBy("id"),
  findByUid: findBy("uid"),
  findByUserCode: findBy("user_code"),
  consume: "UPDATE payloads SET consumed = extract(epoch FROM now()) WHERE model = $1 AND id = $2",
  destroy: "DELETE FROM payloads WHERE model = $1 AND id = $2",
  revokeByGrantId: "DELETE FROM payloads WHERE model = $1 AND grant_id = $2",
};

/** oidc-provider's storage interface on an empty database: one prepared, indexed statement a call. */
export async function postgresAdapter(connectionString, poolSize) {
  // Or else a plan made while the table was empty would go on scanning it.
  const pool = new pg.Pool({ connectionString, max: poolSize, options: "-c enable_seqscan=off" });
  await pool.query(SCHEMA);

  return (model) => {
    const run = (name, ...values) => pool.query({ name, text: STATEMENTS[name], values: [model, ...values] });
    async function find(name, key) {
      const [row] = (await run(name, key)).rows;
      return row?.consumed ? { ...row.payload, consumed: Number(row.consumed) } : row?.payload;
    }
    return {
      upsert: (id, payload, expiresIn) =>
        run("upsert", id, payload, payload.grantId, payload.uid, payload.userCode, expiresIn),
      find: (id) => find("find", id),
      findByUid: (uid) => find("findByUid", uid),
      findByUserCode: (userCode) => find("findByUserCode", userCode),
      consume: (id) => run("consume", id),
      destroy: (id) => run("destroy", id),
      revokeByGrantId: (grantId) => run("revokeByGrantId", grantId),
    };
  };
}
