import type { Command } from "commander";

export interface JsonOption {
  json?: boolean;
}

/** Each line is what follows `keyturn`, unless it names the command itself. */
export function examples(...lines: string[]): string {
  const commands = lines.map((line) => (line.includes("| keyturn ") ? line : `keyturn ${line}`));
  return `\nExamples:\n${commands.map((command) => `  $ ${command}`).join("\n")}`;
}

/** A subcommand with `--json`, and with examples in its help. */
export function subcommand(parent: Command, usage: string, description: string, ...shown: string[]): Command {
  return parent
    .command(usage)
    .description(description)
    .option("--json", "Print JSON, for programs")
    .addHelpText("after", examples(...shown));
}
