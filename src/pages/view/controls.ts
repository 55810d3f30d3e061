import { type Html, html, type Part } from "../../http/html.js";
import type { Refusal } from "../../platform/errors.js";
import type { Settings } from "../../platform/settings.js";
import { explain } from "./wording.js";

interface Field {
  name: string;
  label: string;
  type: "email" | "password" | "text";
  autocomplete: string;
  value?: string | undefined;
  hint?: string;
  focus?: boolean;
  numeric?: boolean;
}

function field({ name, label, type, autocomplete, value, hint, focus, numeric }: Field): Html {
  const extras = [
    value && html` value="${value}"`,
    hint && html` aria-describedby="${name}-hint"`,
    focus && html` autofocus`,
    numeric && html` inputmode="numeric"`,
  ];
  return html`<div class="field">
<label for="${name}">${label}</label>
<input id="${name}" name="${name}" type="${type}" autocomplete="${autocomplete}" autocapitalize="none" spellcheck="false" required${extras}>
${hint && html`<small id="${name}-hint">${hint}</small>`}
</div>`;
}

export const emailField = (options: Partial<Field> = {}): Html =>
  field({ name: "email", label: "Email", type: "email", autocomplete: "username", ...options });

export const passwordField = (options: Partial<Field> = {}): Html =>
  field({
    name: "password",
    label: "Password",
    type: "password",
    autocomplete: "current-password",
    ...options,
  });

export const newPasswordField = ({ passwordMinLength }: Settings, options: Partial<Field> = {}): Html =>
  passwordField({
    autocomplete: "new-password",
    hint: `At least ${passwordMinLength} characters. A few unrelated words work well.`,
    ...options,
  });

export const codeField = (options: Partial<Field> = {}): Html =>
  field({
    name: "otp",
    label: "Code from your app",
    type: "text",
    autocomplete: "one-time-code",
    numeric: true,
    ...options,
  });

/** Two fields, since a phone's keypad for the one has no letters for the other. */
export const codeFields = (options: Partial<Field> = {}): Html =>
  html`${codeField(options)}<details><summary>Use a recovery code instead</summary>
${field({ name: "recovery_code", label: "Recovery code", type: "text", autocomplete: "off" })}</details>`;

/** Tells a password manager whose password the form is about. */
export const accountName = (email: string): Html =>
  html`<input type="email" autocomplete="username" value="${email}" hidden readonly>`;

export const hiddenFields = (fields: Iterable<[string, string]>): Html[] =>
  [...fields].map(([name, value]) => html`<input type="hidden" name="${name}" value="${value}">`);

type Look = "" | "plain" | "small" | "danger";

export const button = (label: Part, look: Look = ""): Html =>
  html`<button type="submit" class="button ${look}">${label}</button>`;

export const buttonLink = (href: string, label: Part, look: Look = ""): Html =>
  html`<a class="button ${look}" href="${href}">${label}</a>`;

export const link = (href: string, label: Part): Html => html`<a href="${href}">${label}</a>`;

export const strong = (text: string): Html => html`<strong><bdi>${text}</bdi></strong>`;

export const notice = (text: string | undefined): Part =>
  text && html`<p class="notice" role="status">${text}</p>`;

export const problemNotice = (problem: Refusal | string | undefined): Part =>
  problem &&
  html`<p class="notice problem" role="alert">${typeof problem === "string" ? problem : explain(problem)}</p>`;

/** For a form that asks for the password of a known account: the address cannot be what is wrong. */
export const passwordProblem = (problem: Refusal | undefined): Part =>
  problemNotice(problem?.details.reason === "wrong_password" ? "The password is wrong." : problem);
