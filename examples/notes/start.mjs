// `npm run example`: a throwaway Keyturn, a client for the API, and the API with its page.
import { spawn } from "node:child_process";
import { randomBytes } from "node:crypto";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { ensureBuilt, isBuilt } from "../../scripts/lib/compile.mjs";
import { ensureDependencies } from "../../scripts/lib/dependencies.mjs";

const { PORT = "4000", KEYTURN_PORT = "4001", ACCESS_TOKEN_TTL = "1m" } = process.env;
const issuer = `http://localhost:${KEYTURN_PORT}`;
const keyturnUrl = `http://127.0.0.1:${KEYTURN_PORT}`;
const adminToken = randomBytes(32).toString("hex");

ensureDependencies({ dev: !isBuilt() });
await ensureBuilt();

// Its own folder and only these settings, so that it can never touch a real server's data.
const folder = mkdtempSync(join(tmpdir(), "keyturn-example-"));
const keyturn = spawn(
  process.execPath,
  [fileURLToPath(new URL("../../dist/cli/main.js", import.meta.url)), "serve"],
  {
    cwd: folder,
    stdio: ["ignore", "pipe", "inherit"],
    env: {
      PORT: KEYTURN_PORT,
      LOG_LEVEL: "warn",
      ADMIN_TOKEN: adminToken,
      CORS_ORIGINS: `http://localhost:${PORT}`,
      DEFAULT_SCOPE: "notes:write",
      ACCESS_TOKEN_TTL,
      REFRESH_GRACE: process.env.REFRESH_GRACE,
    },
  },
);
keyturn.on("exit", (code) => process.exit(code ?? 0));
for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => keyturn.kill(signal));
process.on("exit", () => {
  keyturn.kill("SIGKILL");
  rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
});

console.log(`Starting Keyturn on ${issuer}`);
// Its greeting, and not an answer on the port, which could be another program's.
await new Promise((resolve) => keyturn.stdout.on("data", (text) => text.includes(issuer) && resolve()));

const response = await fetch(`${keyturnUrl}/admin/clients`, {
  method: "POST",
  headers: { authorization: `Bearer ${adminToken}`, "content-type": "application/json" },
  body: JSON.stringify({ name: "Notes API", type: "confidential", resource_server: true }),
});
if (!response.ok) throw new Error(`Could not create the API's client: ${await response.text()}`);
const client = await response.json();

Object.assign(process.env, {
  PORT,
  ISSUER: issuer,
  KEYTURN_URL: keyturnUrl,
  CLIENT_ID: client.client_id,
  CLIENT_SECRET: client.client_secret,
});
await import("./api.mjs");
