import { randomUUID } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { bodyOf } from "../support/api.mjs";
import { runKeyturn } from "../support/keyturn-process.mjs";
import { tempFolder } from "../support/services/index.mjs";

export const envFor = (server) => ({ KEYTURN_URL: server.url, ADMIN_TOKEN: server.adminToken });

/** `keyturn users …` against `server`. */
export const usersCommand = (server, args: string[], input?: string) =>
  runKeyturn(["users", ...args], { env: envFor(server), input });

let folder: string;

export function fileWith(content: string | Buffer) {
  folder ??= tempFolder("import");
  const path = join(folder, randomUUID());
  writeFileSync(path, content);
  return path;
}

/** The exit code, with the report of `--json`. */
export async function importFile(server, content: string | Buffer, ...options: string[]) {
  const { status, stdout, stderr } = await usersCommand(server, [
    "import",
    fileWith(content),
    "--json",
    ...options,
  ]);
  return { status, stderr, ...JSON.parse(stdout) };
}

export const importOverHttp = async (server, users: object[], options = {}) =>
  bodyOf(await server.admin("POST", "/import/users", { users, ...options }), 200).results;

export const tryLogin = async (server, email: string, password: string, extra = {}) =>
  (await server.call("POST", "/auth/login", { json: { email, password, ...extra } })).status;

export const storedHash = async (server, email: string) =>
  (await server.sql("SELECT password_hash FROM users WHERE email = $1", [email]))[0].password_hash;

export const countUsers = async (server) => (await server.sql("SELECT count(*)::int AS n FROM users"))[0].n;
