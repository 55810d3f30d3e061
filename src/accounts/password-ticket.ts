import { Refusal } from "../platform/errors.js";
import type { Platform } from "../platform/platform.js";
import type { User } from "./table.js";
import { openTicket, sealTicket, ticketIsFor } from "./ticket.js";
import { findUser } from "./users.js";

const PASSWORD_TICKET_MS = 5 * 60_000;

/** Carries "the password was right" to the form that asks for the code. `binding` ties it to one browser. */
export function issuePasswordTicket(platform: Platform, checked: User, binding: string): string {
  return sealTicket(platform, `password:${binding}`, checked, PASSWORD_TICKET_MS);
}

/** The user, as `checkPassword` would give them. */
export async function redeemPasswordTicket(
  platform: Platform,
  sealed: string,
  binding: string,
): Promise<User> {
  const ticket = openTicket(platform, `password:${binding}`, sealed);
  const user = ticket && (await findUser(platform.db, ticket.userId));
  if (ticket && user && ticketIsFor(ticket, user)) return user;
  throw new Refusal("invalid_credentials", "That took too long. Enter your password again.", {
    reason: "ticket_expired",
  });
}
