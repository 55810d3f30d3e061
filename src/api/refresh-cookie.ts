import type { FastifyReply, FastifyRequest } from "fastify";
import { CLIENT_ID } from "../clients/table.js";
import { cookieName, cookieOptions } from "../http/cookies.js";
import { trustedOrigins } from "../http/cors.js";
import { type TokenResponse, tokenResponse } from "../http/token-response.js";
import { Refusal } from "../platform/errors.js";
import type { Platform } from "../platform/platform.js";
import type { Settings } from "../platform/settings.js";
import type { SessionTokens } from "../sessions/session-tokens.js";

/** A client id may hold characters that a cookie's name may not. */
function nameFor(settings: Settings, clientId: string): string {
  const escaped = clientId.replace(/[^\w.~-]/g, (character) => `%${character.charCodeAt(0).toString(16)}`);
  return cookieName(settings, `keyturn_refresh_${escaped}`);
}

/** Browsers name the origin of every POST, so a request that names none comes from a program. */
export function requireTrustedOrigin(settings: Settings, { headers }: FastifyRequest): void {
  const trusted =
    headers.origin === undefined
      ? headers["sec-fetch-site"] !== "cross-site"
      : trustedOrigins(settings).includes(headers.origin);
  if (trusted) return;
  throw new Refusal("origin_not_allowed", "This origin may not use the cookie. Add it to CORS_ORIGINS.");
}

export function readRefreshCookie(settings: Settings, request: FastifyRequest, clientId: string) {
  const token = CLIENT_ID.test(clientId) ? request.cookies[nameFor(settings, clientId)] : undefined;
  if (token) requireTrustedOrigin(settings, request);
  return token || undefined;
}

export function clearRefreshCookie(settings: Settings, reply: FastifyReply, clientId: string): void {
  reply.clearCookie(nameFor(settings, clientId), cookieOptions(settings, settings.cookieSameSite));
}

/** The refresh token goes in the cookie or in the body, never in both. */
export function deliverTokens(
  { settings, clock }: Platform,
  reply: FastifyReply,
  tokens: SessionTokens,
  inCookie: boolean,
): TokenResponse {
  if (!inCookie || !tokens.refreshToken) return tokenResponse(tokens, tokens.refreshToken);
  reply.setCookie(nameFor(settings, tokens.client.id), tokens.refreshToken, {
    ...cookieOptions(settings, settings.cookieSameSite),
    maxAge: Math.ceil((tokens.session.expiresAt - clock.now()) / 1000),
  });
  return tokenResponse(tokens);
}
