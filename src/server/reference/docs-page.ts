import { createHash } from "node:crypto";
import { Html, html } from "../../http/html.js";
import { VERSION } from "../../platform/version.js";
import { STYLE } from "./docs-style.js";
import { type Operation, operationsOf, type Schema, type SeenRoute } from "./operations.js";
import { ABOUT_ERRORS, ErrorBody, INTRODUCTION, SECURITY_SCHEMES, TAGS } from "./overview.js";

const styleHash = createHash("sha256").update(STYLE).digest("base64");
/** No script, and nothing from anywhere. */
const POLICY = `default-src 'none'; style-src 'sha256-${styleHash}'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'`;

interface Field {
  name: string;
  required: boolean;
  schema: Schema;
}

/** Backticks mark code. */
const prose = (text = "") =>
  text.split("`").map((part, index) => (index % 2 ? html`<code>${part}</code>` : part));

function typeOf(schema: Schema): string {
  const values = schema.enum ?? (schema.const === undefined ? undefined : [schema.const]);
  if (values) return values.map((value) => JSON.stringify(value)).join(" | ");
  if (schema.anyOf) return schema.anyOf.map(typeOf).join(" | ");
  if (schema.items) return `list of ${typeOf(schema.items)}`;
  return schema.format ?? schema.type ?? "any";
}

/** Nested fields follow their parent, as `items[].id`. */
function fieldsOf(schema: Schema, prefix = ""): Field[] {
  return Object.entries(schema.properties ?? {}).flatMap(([name, field]) => [
    { name: prefix + name, required: schema.required?.includes(name) ?? false, schema: field },
    ...fieldsOf(field.items ?? field, `${prefix}${name}${field.items ? "[]" : ""}.`),
  ]);
}

function table(fields: Field[]) {
  const rows = fields.map(
    ({ name, required, schema }) => html`
<tr><th scope="row"><code>${name}</code> ${!required && html`<small>optional</small>`}</th>
<td>${typeOf(schema)}</td><td>${prose(schema.description ?? schema.anyOf?.[0]?.description)}</td></tr>`,
  );
  return rows.length > 0 && html`<table>${rows}</table>`;
}

const heading = ({ method, path }: Operation) =>
  html`<span class="method ${method}">${method}</span> ${path}`;

function credentials({ security }: Operation) {
  const names = security.map((choice) => Object.keys(choice)[0]);
  const choices = names.map((name, index) => [
    index > 0 && " or ",
    name ? html`<a href="#credentials">${name}</a>` : "none in the header",
  ]);
  return names.length > 0 && html`<p><small>Credentials: ${choices}</small></p>`;
}

function article(operation: Operation) {
  const { id, summary, description, parameters, body, answers } = operation;
  const named = parameters.map((parameter) => ({
    ...parameter,
    name: `${parameter.name} (${parameter.in})`,
  }));
  return html`
<article id="${id}"><h3>${heading(operation)}</h3>
<p>${prose(summary)}. ${prose(description)}</p>${credentials(operation)}
${named.length > 0 && html`<h4>Parameters</h4>${table(named)}`}
${body && html`<h4>Body <small>${body.mediaType}</small></h4>${table(fieldsOf(body.schema))}`}
${answers.map(
  ({ status, description, mediaType, schema }) =>
    html`<h4>${status} ${description} <small>${schema && mediaType}</small></h4>${schema && table(fieldsOf(schema))}`,
)}</article>`;
}

/** The operations of /openapi.json, as one page. */
export function docsPage(routes: SeenRoute[], issuer: string) {
  const all = operationsOf(routes);
  const groups = TAGS.map((tag) => ({ ...tag, operations: all.filter((each) => each.tag === tag) }));
  const contents = groups.map(
    ({ name, operations }) =>
      html`<strong>${name}</strong><ul>${operations.map((each) => html`<li><a href="#${each.id}">${heading(each)}</a></li>`)}</ul>`,
  );
  const schemes = Object.entries(SECURITY_SCHEMES).map(
    ([name, { scheme, description }]) =>
      html`<tr><th scope="row">${name}</th><td>HTTP ${scheme}</td><td>${description}</td></tr>`,
  );
  const page = html`<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<title>Keyturn API</title><style>${new Html(STYLE)}</style></head>
<body><nav aria-label="Routes">${contents}</nav>
<main><h1>Keyturn API <small>${VERSION}</small></h1><p>${INTRODUCTION}</p>
<p>Paths are under <code>${issuer}</code>. For programs, this page is <a href="openapi.json">openapi.json</a>.</p>
<h2 id="credentials">Credentials</h2><p>They go in the <code>Authorization</code> header.</p><table>${schemes}</table>
<h2>Errors</h2><p>${ABOUT_ERRORS}</p>${table(fieldsOf(ErrorBody))}
${groups.map(({ name, description, operations }) => html`<h2>${name}</h2><p>${description}</p>${operations.map(article)}`)}
</main></body></html>`;
  return { html: page.text, policy: POLICY };
}
