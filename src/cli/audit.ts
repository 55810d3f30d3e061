import type { Command } from "commander";
import type { EventBody } from "../admin/audit.js";
import { parseDuration } from "../platform/duration.js";
import { connect } from "./admin-api.js";
import { findUser } from "./find-user.js";
import { subcommand } from "./help.js";
import { type ListOptions, printList, readList, withPaging } from "./lists.js";

type AuditOptions = ListOptions & Partial<Record<"user" | "client" | "type" | "since" | "until", string>>;

/** A duration counts back from now. Anything else is for the server to read, or to refuse. */
function instant(text: string): string {
  const seconds = /[dhms]$/.test(text) ? parseDuration(text) : undefined;
  return seconds === undefined ? text : new Date(Math.max(0, Date.now() - seconds * 1000)).toISOString();
}

export function addAuditCommand(program: Command): void {
  const audit = subcommand(
    program,
    "audit",
    "List security events, newest first",
    "audit --user ada@example.com --since 24h",
    "audit --type refresh.reuse_detected --all --json",
  )
    .option("--user <user>", "An address, or an id, which also finds a deleted user's events")
    .option("--client <client_id>", "Events that concern this client")
    .option("--type <type>", "Such as login.failed")
    .option("--since <time>", "Such as 2030-01-31, 2030-01-31T12:00:00Z, or 24h for that long ago", instant)
    .option("--until <time>", "As for --since, exclusive", instant);

  withPaging(audit).action(async ({ user, client, type, since, until, ...options }: AuditOptions) => {
    const api = await connect();
    const user_id = user?.includes("@") ? (await findUser(api, user)).id : user;
    const filter = { user_id, client_id: client, type, since, until };
    const list = await readList<EventBody>(api, "/audit", options, filter);
    printList(options, list, ["at", "type", "user_id", "client_id", "actor", "ip", "detail"]);
  });
}
