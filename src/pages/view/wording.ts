import type { Refusal } from "../../platform/errors.js";

const UNITS: [unit: Intl.RelativeTimeFormatUnit, seconds: number][] = [
  ["day", 86_400],
  ["hour", 3600],
  ["minute", 60],
];
const relative = new Intl.RelativeTimeFormat("en");

export function timeAgo(time: Date, now: number): string {
  const seconds = (now - time.getTime()) / 1000;
  const unit = UNITS.find(([, length]) => seconds >= length);
  return unit ? relative.format(-Math.floor(seconds / unit[1]), unit[0]) : "just now";
}

/** The core words its refusals for programmers. These are the ones that read badly on a page. */
export function explain({ code, message, details }: Refusal): string {
  if (code === "rate_limited") {
    const minutes = Math.ceil((details.retryAfter ?? 60) / 60);
    return `Too many attempts. Try again ${relative.format(minutes, "minute")}.`;
  }
  if (code === "mail_not_configured") return "This site cannot send email. Ask its administrator for help.";
  if (/^(new_)?email must be/.test(message)) return "Enter an email address like name@example.com.";
  return message;
}

const SCOPES = new Map([
  ["openid", "Know who you are when you sign in"],
  ["email", "See your email address"],
  ["profile", "See your name and profile"],
  ["offline_access", "Keep its access after you sign out"],
]);

export const describeScope = (scope: string): string | undefined => SCOPES.get(scope);

// In this order, since most browsers also claim to be those after them.
const BROWSERS = {
  Edge: /Edg(e|A|iOS)?\//,
  Opera: /OPR\//,
  Firefox: /Firefox|FxiOS/,
  Chrome: /Chrome|CriOS/,
  Safari: /Safari/,
};
const SYSTEMS = {
  iOS: /iPhone|iPad/,
  Android: /Android/,
  Windows: /Windows/,
  macOS: /Mac OS/,
  ChromeOS: /CrOS/,
  Linux: /Linux/,
};

export function describeDevice(userAgent: string | null): string {
  const match = (table: Record<string, RegExp>) =>
    Object.entries(table).find(([, pattern]) => pattern.test(userAgent ?? ""))?.[0];
  return [match(BROWSERS), match(SYSTEMS)].filter(Boolean).join(" on ") || "Unknown device";
}

/** In ASCII, so that no look-alike letter passes for another site. An app's own scheme has no host to trust. */
export function describeDestination(uri: string): string {
  const { protocol, host } = new URL(uri);
  return /^https?:$/.test(protocol) ? host : `the app ${protocol.slice(0, -1)}`;
}
