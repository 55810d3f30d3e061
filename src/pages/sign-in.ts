import { signInBrowser } from "../accounts/browser-sign-in.js";
import { checkPassword } from "../accounts/check-password.js";
import type { User } from "../accounts/table.js";
import { html } from "../http/html.js";
import type { Flow } from "../oauth/authorization-flow.js";
import type { Refusal } from "../platform/errors.js";
import { noticeOf } from "./account/notices.js";
import { advance, carry, flowOf } from "./flow.js";
import { keepLogin, loginOf } from "./login-cookie.js";
import { PATHS } from "./paths.js";
import type { Site } from "./site.js";
import { button, emailField, link, notice, passwordField, problemNotice, strong } from "./view/controls.js";
import type { Page } from "./view/layout.js";
import type { Visit } from "./visit.js";

export const continuingTo = (flow: Flow | undefined) =>
  flow && html`to continue to ${strong(flow.client.name)}`;

function signInPage(visit: Visit, flow: Flow | undefined, problem?: Refusal): Page {
  const { settings } = visit.core;
  const email = problem ? visit.field("email") : (flow?.query.get("login_hint") ?? "");
  const register = link(visit.url(PATHS.register, carry(flow)), "Create an account");
  return {
    title: "Sign in",
    lead: continuingTo(flow),
    body: [
      notice(noticeOf(visit)),
      problemNotice(problem),
      visit.form(PATHS.signIn, carry(flow), [
        emailField({ value: email, focus: !email }),
        passwordField({ focus: Boolean(email) }),
        button("Sign in"),
      ]),
    ],
    footer: settings.registration !== "closed" && html`New here? ${register}`,
    leadsToClient: flow !== undefined,
  };
}

/** Signs in a user whose password is checked, and goes on to where they were heading. */
export async function enter(visit: Visit, flow: Flow | undefined, checked: User): Promise<void> {
  const attempt = { caller: visit.request.caller, clientId: flow?.client.id, earlier: await loginOf(visit) };
  const opened = await signInBrowser(visit.core, checked, attempt);
  keepLogin(visit, opened);
  if (flow) await advance(visit, flow, { login: opened.login, justSignedIn: true });
  else visit.redirect(visit.url(PATHS.account));
}

export function signInPages(site: Site): void {
  site.get(PATHS.signIn, async (visit) => visit.show(signInPage(visit, await flowOf(visit))));

  site.post(PATHS.signIn, async (visit) => {
    const flow = await flowOf(visit);
    const credentials = { email: visit.field("email"), password: visit.field("password") };
    await visit.attempt(
      async () => enter(visit, flow, await checkPassword(visit.core, credentials, visit.request.caller)),
      (problem) => signInPage(visit, flow, problem),
    );
  });
}
