#!/usr/bin/env node
import { Command } from "commander";
import { StartupError } from "../platform/errors.js";

const program = new Command("keyturn").description("An authorization server whose logout really logs out");

// The server is loaded only by the commands that run it.
program
  .command("serve")
  .description("Run the server, with settings from the environment and .env")
  .action(async () => (await import("./serve.js")).serve());

program
  .command("migrate")
  .description("Bring the database up to this version, and exit")
  .action(async () => (await import("./migrate.js")).migrateDatabase());

try {
  await program.parseAsync();
} catch (error) {
  if (!(error instanceof StartupError)) throw error;
  console.error(error.message);
  process.exitCode = 1;
}
