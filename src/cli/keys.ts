import type { Command } from "commander";
import type { KeyBody } from "../admin/keys.js";
import { connect, type Page, route } from "./admin-api.js";
import { examples, type JsonOption, subcommand } from "./help.js";
import { printList } from "./lists.js";
import { printDone } from "./output.js";

const printKeys = (options: JsonOption, keys: Page<KeyBody>) =>
  printList(options, keys, ["kid", "alg", "state", "created_at", "activated_at", "published_until"]);

export function addKeyCommands(program: Command): void {
  const keys = program
    .command("keys")
    .description("Manage the signing keys, which also rotate by themselves")
    .addHelpText("after", examples("keys list", "keys rotate"));

  subcommand(keys, "list", "List the signing keys", "keys list").action(async (options: JsonOption) => {
    const api = await connect();
    printKeys(options, await api.get("/keys"));
  });

  subcommand(keys, "rotate", "Let the next key sign", "keys rotate", "keys rotate --alg ES256 --force")
    .option("--alg <alg>", "ES256 or RS256; both when absent")
    .option("--force", "Rotate even though verifiers' caches may still lack the next key")
    .action(async ({ alg, force, ...options }: JsonOption & { alg?: string; force?: boolean }) => {
      const api = await connect();
      printKeys(options, await api.call("POST", "/keys/rotate", { alg, force }));
    });

  subcommand(
    keys,
    "revoke <kid>",
    "Withdraw a key that leaked, and revoke its tokens. Sessions live on",
    "keys revoke q3Xw0f6mJ1pZk8yVtR2bN5cL7dHsA9eUoG4iK_xTjWM",
  )
    // One kid in 64 begins with a dash.
    .allowUnknownOption()
    .action(async (kid: string, options: JsonOption) => {
      const api = await connect();
      await api.call("POST", route`/keys/${kid}/revoke`);
      printDone(options, `Revoked the key ${kid} and its tokens.`, { kid });
    });
}
