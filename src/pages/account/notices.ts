import { PATHS } from "../paths.js";
import type { Visit } from "../visit.js";

/** A redirect names its message by key, so that no link can put words on our pages. */
const NOTICES = {
  password_changed: "Your password is changed. Every other browser and every app is signed out.",
  password_reset: "Your password is changed. Sign in with the new one.",
  signed_out_everywhere: "You are signed out everywhere.",
  browser_ended: "That browser is signed out, with the apps that were opened in it.",
  session_ended: "That session has ended.",
  withdrawn: "The app no longer has access.",
  confirmation_sent: "We sent you a link to confirm your address.",
  change_requested: "We sent a message to the new address. Open the link in it to finish.",
  two_step_off: "Two-step sign-in is off.",
  deleted: "Your account is deleted.",
};

type Notice = keyof typeof NOTICES;

export const noticeOf = (visit: Visit): string | undefined =>
  Object.entries(NOTICES).find(([key]) => key === visit.field("done"))?.[1];

export const backToAccount = (visit: Visit, done: Notice): void =>
  visit.redirect(visit.url(PATHS.account, { done }));

export const backToSignIn = (visit: Visit, done: Notice): void =>
  visit.redirect(visit.url(PATHS.signIn, { done }));
