import { isIP } from "node:net";
import type { FastifyRequest, onRequestHookHandler } from "fastify";
import type { Core } from "../accounts/core.js";
import type { Caller } from "../platform/platform.js";
import { addressKey } from "../throttle/address.js";
import { RULES } from "../throttle/rules.js";
import type { Counter } from "../throttle/throttle.js";

/** Without the port that some proxies add, a zone, or the IPv6 wrapping of a dual-stack socket. */
function bareAddress(text = ""): string | undefined {
  if (isIP(text) === 4) return text;
  const [, bracketed, withPort] = /^(?:\[(.*)\](?::\d+)?|([\d.]+):\d+)$/.exec(text) ?? [];
  const address = (bracketed ?? withPort ?? text).replace(/%.*/, "").replace(/^::ffff:(?=[\d.]{7,}$)/i, "");
  return isIP(address) ? address : undefined;
}

/** `request.ip` follows X-Forwarded-For through TRUST_PROXY. Where that is no address, the proxy's counts. */
export function callerOf(request: FastifyRequest): Caller {
  const ip = bareAddress(request.ip) ?? bareAddress(request.socket.remoteAddress) ?? "0.0.0.0";
  return { ip, userAgent: request.headers["user-agent"] };
}

/** For routes that end users call. Those for gateways and services see a whole site's traffic from one address. */
export function limitRequests({ throttle }: Core): onRequestHookHandler {
  return (request, _reply, done) => {
    const requests: Counter = [RULES.requestsPerAddress, addressKey(request.caller.ip)];
    throttle.check(requests);
    throttle.count(requests);
    done();
  };
}
