import { STATUS_CODES } from "node:http";
import type { FastifyInstance, RouteOptions } from "fastify";
import { TAGS, type Tag } from "./overview.js";

const FORM = "application/x-www-form-urlencoded";
const JSON_TYPE = "application/json";

export interface SeenRoute {
  options: Pick<RouteOptions, "method" | "url" | "schema">;
  scope: Pick<FastifyInstance, "hasContentTypeParser">;
}

/** The part of JSON Schema that the routes use. */
export interface Schema {
  title?: string;
  description?: string;
  type?: string;
  format?: string;
  const?: unknown;
  enum?: unknown[];
  anyOf?: Schema[];
  items?: Schema;
  properties?: Record<string, Schema>;
  required?: string[];
}

export interface Operation {
  method: string;
  /** With `{name}` for a parameter. */
  path: string;
  id: string;
  tag: Tag;
  summary: string | undefined;
  description: string | undefined;
  security: Record<string, string[]>[];
  parameters: { name: string; in: string; required: boolean; schema: Schema }[];
  body: { mediaType: string; schema: Schema } | undefined;
  answers: { status: string; description: string; mediaType: string; schema: Schema | undefined }[];
}

function parametersIn(place: string, { properties = {}, required = [] }: Schema = {}) {
  return Object.entries(properties).map(([name, schema]) => ({
    name,
    in: place,
    required: required.includes(name),
    schema,
  }));
}

/** `POST /admin/users/:id/logout` is `postAdminUsersByIdLogout`. */
function operationId(method: string, url: string): string {
  const words = url.replaceAll(":", "by-").match(/[a-z\d]+/gi) ?? [];
  return method.toLowerCase() + words.map((word) => word.charAt(0).toUpperCase() + word.slice(1)).join("");
}

function describe(method: string, { options: { url, schema = {} }, scope }: SeenRoute): Operation {
  const parts = schema as Partial<Record<"params" | "querystring" | "headers" | "body", Schema>>;
  const takes = scope.hasContentTypeParser(FORM) ? FORM : JSON_TYPE;
  return {
    method,
    path: url.replace(/:(\w+)/g, "{$1}"),
    id: operationId(method, url),
    tag: TAGS.find(({ paths }) => paths.test(url)) ?? TAGS[0],
    summary: schema.summary,
    description: schema.description,
    security: schema.security ?? [],
    parameters: [
      ...parametersIn("path", parts.params),
      ...parametersIn("query", parts.querystring),
      ...parametersIn("header", parts.headers),
    ],
    body: parts.body && { mediaType: takes, schema: parts.body },
    answers: Object.entries<Schema>({ ...(schema.response as object) }).map(([status, answer]) => ({
      status,
      description: answer.description ?? STATUS_CODES[status] ?? "",
      mediaType: schema.produces ?? JSON_TYPE,
      schema: answer.type === "null" ? undefined : answer,
    })),
  };
}

/** What programs can call, grouped by tag. Pages for people are hidden, and HEAD goes without saying. */
export function operationsOf(routes: SeenRoute[]): Operation[] {
  return routes
    .filter(({ options }) => !options.schema?.hide)
    .flatMap((route) => [route.options.method].flat().map((method) => describe(method, route)))
    .filter(({ method }) => method !== "HEAD" && method !== "OPTIONS")
    .sort((one, other) => TAGS.indexOf(one.tag) - TAGS.indexOf(other.tag));
}
