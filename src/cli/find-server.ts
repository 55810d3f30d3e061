import { findEmbeddedServer } from "../server/data-dir.js";
import { readEnvironment } from "../server/settings/load.js";
import { SETTINGS } from "../server/settings/table.js";
import { CommandError } from "./command-error.js";

function checkUrl(text: string): string {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (url && /^https?:$/.test(url.protocol) && url.href === url.origin + url.pathname) {
    return url.href.replace(/\/+$/, "");
  }
  throw new CommandError("KEYTURN_URL must be a URL like https://auth.example.com, without user or query.");
}

/** From the environment and `.env`, or else from the folder of an embedded server that is running. */
export async function findServer(): Promise<{ url: string; adminToken: string }> {
  const env = readEnvironment();
  const dataDir = env.DATA_DIR?.trim() ?? SETTINGS.DATA_DIR.default;
  const named = env.KEYTURN_URL && checkUrl(env.KEYTURN_URL.trim());
  const embedded = named && env.ADMIN_TOKEN ? undefined : await findEmbeddedServer(dataDir).catch(unreadable);
  const url = named || embedded?.url;
  if (!url) {
    throw new CommandError(
      `No embedded server is running on ${dataDir}. Start one here, or set KEYTURN_URL and ADMIN_TOKEN.`,
    );
  }
  // The embedded server's token goes to that server alone.
  const adminToken = env.ADMIN_TOKEN?.trim() ?? (url === embedded?.url ? embedded.adminToken : undefined);
  if (!adminToken) throw new CommandError(`Set ADMIN_TOKEN to the admin token of ${url}.`);
  // fetch would quote a header that it cannot send.
  if (!/^[!-~]+$/.test(adminToken)) throw new CommandError("ADMIN_TOKEN must be ASCII without spaces.");
  return { url, adminToken };
}

function unreadable(error: Error): never {
  throw new CommandError(`DATA_DIR cannot be read (${error.message}). Set KEYTURN_URL and ADMIN_TOKEN.`);
}
