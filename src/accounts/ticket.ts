import type { Platform } from "../platform/platform.js";
import { sealJson, unsealJson } from "../platform/sealed-json.js";
import type { User } from "./table.js";

/** State that the user carries from one request to the next. Times are epoch milliseconds. */
interface Ticket {
  userId: string;
  /** Tells the user from an earlier one who had the same id. */
  userCreatedAt: number;
  tokenVersion: number;
  expiresAt: number;
}

export function sealTicket(
  { vault, clock }: Platform,
  use: string,
  user: User,
  lifeMs: number,
  content = {},
) {
  const ticket: Ticket = {
    userId: user.id,
    userCreatedAt: user.createdAt.getTime(),
    tokenVersion: user.tokenVersion,
    expiresAt: clock.now() + lifeMs,
  };
  return sealJson(vault, { ...content, ...ticket }, `ticket:${use}`);
}

/** Undefined when it has expired, was altered or was sealed for another use. */
export function openTicket<Content>({ vault, clock }: Platform, use: string, sealed: string) {
  const ticket = unsealJson<Ticket & Content>(vault, sealed, `ticket:${use}`);
  return ticket && ticket.expiresAt > clock.now() ? ticket : undefined;
}

/** Whatever raises the user's token version voids their tickets. */
export function ticketIsFor(ticket: Ticket, user: User): boolean {
  return (
    ticket.userId === user.id &&
    ticket.userCreatedAt === user.createdAt.getTime() &&
    ticket.tokenVersion === user.tokenVersion
  );
}
