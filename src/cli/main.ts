#!/usr/bin/env node
import { Command } from "commander";
import { StartupError } from "../platform/errors.js";
import { VERSION } from "../platform/version.js";
import { CommandError } from "./command-error.js";
import { examples } from "./help.js";
import { plain } from "./output.js";

const program = new Command("keyturn")
  .description("An authorization server whose logout really logs out")
  .version(VERSION, "--version", "Show the version")
  .helpOption("-h, --help", "Show this help, with examples")
  .helpCommand(false)
  .showHelpAfterError("Add --help to see how it is used.")
  // What follows the "=" of an unknown option may be a password.
  .configureOutput({ outputError: (text, write) => write(text.replace(/^(.*? '--[\w-]+)=.*'/s, "$1=…'")) });

program
  .command("serve")
  .description("Run the server, with settings from the environment and .env")
  .addHelpText("after", examples("serve"))
  .action(async () => (await import("./serve.js")).serve());

program
  .command("migrate")
  .description("Bring the database up to this version, and exit")
  .addHelpText("after", examples("migrate"))
  .action(async () => (await import("./migrate.js")).migrateDatabase());

// The server and the operator's commands do not load each other.
if (process.argv[2] !== "serve") (await import("./operator-commands.js")).addOperatorCommands(program);

try {
  await program.parseAsync();
} catch (error) {
  if (!(error instanceof StartupError || error instanceof CommandError)) throw error;
  console.error(error instanceof CommandError ? plain(error.message) : error.message);
  process.exitCode = 1;
}
