import { html } from "../http/html.js";
import { startRefusal } from "../http/refusals.js";
import type { Refusal } from "../platform/errors.js";
import { restartUrl } from "./flow.js";
import { PATHS } from "./paths.js";
import { buttonLink } from "./view/controls.js";
import type { Page } from "./view/layout.js";
import { explain } from "./view/wording.js";
import type { Visit } from "./visit.js";

function errorPage(visit: Visit, refusal: Refusal): Page {
  const { request } = visit;
  const footer = html`Reference: <code>${request.id}</code>`;
  if (refusal.code === "invalid_link") {
    const ofReset = request.routeOptions.url === PATHS.resetPassword;
    return {
      title: "This link has expired",
      lead: "A link from an email works once, and only for a while.",
      body: ofReset
        ? buttonLink(visit.url(PATHS.forgotPassword), "Ask for a new link")
        : buttonLink(visit.url(PATHS.account), "Go to your account"),
    };
  }
  const ofRequest = request.routeOptions.url?.startsWith("/oauth/") || visit.field("flow");
  if (refusal.status === 400 && ofRequest) {
    return {
      title: "This link does not work",
      lead: "The app that sent you here made a request that cannot be accepted. Go back and try again. If it happens again, tell the people who run the app.",
      body: html`<p class="panel"><code>${refusal.code}: ${refusal.message}</code></p>`,
      footer,
    };
  }
  const again = request.method === "GET" && request.routeOptions.url?.startsWith("/oauth/");
  const next = again
    ? visit.url(`${request.routeOptions.url}${/\?.*/.exec(request.url)?.[0] ?? ""}`)
    : (restartUrl(visit) ?? visit.url(PATHS.account));
  return {
    title: [500, 503].includes(refusal.status) ? "Something went wrong" : "That did not work",
    lead: explain(refusal),
    body: buttonLink(next, "Start again"),
    footer,
  };
}

export function showError(visit: Visit, refusal: Refusal): void {
  startRefusal(visit.reply, refusal);
  visit.show(errorPage(visit, refusal));
}
