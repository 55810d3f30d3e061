import { cookieName, cookieOptions } from "../http/cookies.js";
import { findBrowserLogin, type OpenedLogin } from "../sessions/browser-logins.js";
import type { Visit } from "./visit.js";

// Lax whatever COOKIE_SAMESITE says: users arrive here by a link or a redirect from their app's site.
const NAME = "keyturn_login";

/** This browser's login, which may have expired. */
export const loginOf = ({ core, request }: Visit) =>
  findBrowserLogin(core, request.cookies[cookieName(core.settings, NAME)]);

export function keepLogin({ core: { settings }, reply }: Visit, { secret }: OpenedLogin): void {
  const options = { ...cookieOptions(settings, "lax"), maxAge: settings.sessionMaxAge };
  reply.setCookie(cookieName(settings, NAME), secret, options);
}

export function forgetLogin({ core: { settings }, reply }: Visit): void {
  reply.clearCookie(cookieName(settings, NAME), cookieOptions(settings, "lax"));
}
