import type { Refusal } from "../../platform/errors.js";
import { PATHS } from "../paths.js";
import { link, passwordProblem } from "../view/controls.js";
import type { Page } from "../view/layout.js";
import type { Visit } from "../visit.js";

/** A page that changes one thing about the account. */
export const settingPage = (visit: Visit, page: Page, problem?: Refusal): Page => ({
  ...page,
  body: [passwordProblem(problem), page.body],
  footer: link(visit.url(PATHS.account), "Back to your account"),
});
