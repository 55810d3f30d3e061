import assert from "node:assert/strict";
import { randomBytes, randomUUID } from "node:crypto";
import { appendFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import bcrypt from "bcrypt";
import { newSecret, PASSWORD } from "../../test/support/api.mjs";
import { runKeyturn, startProcess } from "../../test/support/keyturn-process.mjs";
import { startPostgres, tempFolder } from "../../test/support/services/index.mjs";
import { peakMemory } from "../speed/usage.mjs";

const ROWS_PER_WRITE = 10_000;
const PRINT_PEAK_MEMORY = `--import=${new URL("print-peak-memory.mjs", import.meta.url)}`;

/** Ids and addresses come in no order, which is the dearest for the indexes. Gives the last address. */
function writeUsers(file, users) {
  const hash = bcrypt.hashSync(PASSWORD, 10);
  let email;
  writeFileSync(file, "id,email,password_hash,email_verified,role,scope\n");
  for (let written = 0; written < users; written += ROWS_PER_WRITE) {
    const rows = Array.from({ length: Math.min(ROWS_PER_WRITE, users - written) }, () => {
      email = `${randomBytes(8).toString("hex")}@example.com`;
      return `${randomUUID()},${email},${hash},true,user,read write\n`;
    });
    appendFileSync(file, rows.join(""));
  }
  return email;
}

/** From the command's start to its exit. A run counts only if it reports what was `expected`. */
async function timeCommand(server, args, expected) {
  const env = { KEYTURN_URL: server.url, ADMIN_TOKEN: server.adminToken, NODE_OPTIONS: PRINT_PEAK_MEMORY };
  const start = performance.now();
  const { status, stdout, stderr } = await runKeyturn(["users", ...args, "--json"], { env, timeout: 0 });
  const seconds = (performance.now() - start) / 1000;
  assert.equal(status, 0, stderr);
  const reported = JSON.parse(stdout);
  assert.deepEqual(reported, { ...reported, ...expected });
  return { seconds, memory: Number(/peak memory (\d+)/.exec(stderr)[1]) };
}

/** Imports a CSV file of `users` into a new server, with fsync on, and exports them. */
export async function measureTransfer(users, { again }) {
  const folder = tempFolder("import");
  const file = join(folder, "users.csv");
  const email = writeUsers(file, users);
  const postgres = await startPostgres({ durable: true });
  const secrets = { MASTER_KEY: newSecret(), ADMIN_TOKEN: newSecret() };
  const server = await startProcess({ DATABASE_URL: postgres.url, ...secrets });
  try {
    const first = await timeCommand(server, ["import", file], { created: users });
    const serverMemory = peakMemory(server.pid());
    await server.login({ email, password: PASSWORD });
    const second = again && (await timeCommand(server, ["import", file], { existing: users }));
    const exported = await timeCommand(server, ["export", join(folder, "users.jsonl")], { exported: users });
    return { first, second, exported, serverMemory };
  } finally {
    await server.stop();
    await postgres.stop();
    rmSync(folder, { recursive: true });
  }
}
