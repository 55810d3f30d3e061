import { cpSync, existsSync, mkdirSync, mkdtempSync, renameSync, rmSync } from "node:fs";
import { dirname, join } from "node:path";
import { ROOT, readJson } from "../../scripts/lib/project.mjs";
import { tempFolder } from "./services/index.mjs";

const version = readJson("package.json").dependencies["@electric-sql/pglite"];
const TEMPLATE = join(ROOT, "node_modules/.cache", `keyturn-empty-pglite-${version}`);

async function makeTemplate() {
  const { PGlite } = await import("@electric-sql/pglite");
  mkdirSync(dirname(TEMPLATE), { recursive: true });
  const draft = mkdtempSync(`${TEMPLATE}-`);
  await (await PGlite.create(draft)).close();
  // Another test file may have been quicker.
  if (existsSync(TEMPLATE)) rmSync(draft, { recursive: true });
  else renameSync(draft, TEMPLATE);
}

/** A DATA_DIR with an empty cluster in it, which takes seconds to make from nothing. Set MASTER_KEY with it. */
export async function emptyDataDir() {
  if (!existsSync(TEMPLATE)) await makeTemplate();
  const folder = tempFolder("data");
  cpSync(TEMPLATE, join(folder, "database"), { recursive: true });
  return folder;
}
