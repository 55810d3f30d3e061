import { bearerGuard } from "./bearer-guard.js";
import type { Claims, Requirements, Verifier } from "./verify.js";

declare global {
  namespace Express {
    interface Request {
      /** The access token's claims, on routes behind `requireAuth`. */
      auth: Claims;
    }
  }
}

// Only what node:http offers, so that this serves Express 4 and 5, Connect and plain servers alike.
interface IncomingRequest {
  headers: { authorization?: string | undefined };
  auth?: Claims;
}

interface OutgoingResponse {
  writeHead(status: number, headers: Record<string, string>): unknown;
  end(body: string): unknown;
}

/** Middleware that lets only good tokens through, and puts their claims in `req.auth`. */
export function requireAuth(verifier: Pick<Verifier, "verify">, requirements?: Requirements) {
  const guard = bearerGuard(verifier, requirements);
  return (request: IncomingRequest, response: OutgoingResponse, next: (error?: unknown) => void): void => {
    guard(request.headers.authorization)
      .then((verdict) => {
        if ("refusal" in verdict) {
          const { status, headers, body } = verdict.refusal;
          response.writeHead(status, { ...headers, "content-type": "application/json; charset=utf-8" });
          response.end(JSON.stringify(body));
          return;
        }
        request.auth = verdict.claims;
        next();
      })
      .catch(next);
  };
}
