import { VERSION } from "../../platform/version.js";
import { type Operation, operationsOf, type Schema, type SeenRoute } from "./operations.js";
import { ABOUT_ERRORS, ErrorBody, INTRODUCTION, SECURITY_SCHEMES, TAGS } from "./overview.js";

const REFUSAL = {
  description: ABOUT_ERRORS,
  headers: {
    "Retry-After": { description: "Seconds, with 429 and 503", schema: { type: "integer" } },
    "WWW-Authenticate": { description: "The challenge, with 401 and 403", schema: { type: "string" } },
  },
  content: { "application/json": { schema: ErrorBody } },
};

function operationObject({ id, tag, summary, description, security, parameters, body, answers }: Operation) {
  const successes = answers.map(({ status, description, mediaType, schema }) => [
    status,
    { description, content: schema && { [mediaType]: { schema } } },
  ]);
  return {
    operationId: id,
    tags: [tag.name],
    summary,
    description,
    security,
    parameters: parameters.length > 0 ? parameters : undefined,
    requestBody: body && {
      required: Boolean(body.schema.required?.length),
      content: { [body.mediaType]: { schema: body.schema } },
    },
    responses: { ...Object.fromEntries(successes), default: { $ref: "#/components/responses/Refusal" } },
  };
}

/** A copy in which each schema with a title is a reference into `named`, so that generated code names it. */
function withReferences(value: object, named: Record<string, Schema>): unknown {
  const text = JSON.stringify(value, (key, part: Schema | null) => {
    if (key === "" || typeof part?.title !== "string") return part;
    named[part.title] ??= withReferences(part, named) as Schema;
    return { $ref: `#/components/schemas/${part.title}` };
  });
  return JSON.parse(text);
}

/** The routes' schemas are JSON Schema, which OpenAPI 3.1 takes as it is. */
export function openApiDocument(routes: SeenRoute[], issuer: string): string {
  const paths: Record<string, object> = {};
  for (const operation of operationsOf(routes)) {
    const { path, method } = operation;
    paths[path] = { ...paths[path], [method.toLowerCase()]: operationObject(operation) };
  }
  const schemas: Record<string, Schema> = {};
  return JSON.stringify({
    openapi: "3.1.0",
    info: { title: "Keyturn", version: VERSION, description: INTRODUCTION },
    servers: [{ url: issuer }],
    tags: TAGS.map(({ name, description }) => ({ name, description })),
    paths: withReferences(paths, schemas),
    components: {
      securitySchemes: SECURITY_SCHEMES,
      responses: withReferences({ Refusal: REFUSAL }, schemas),
      schemas,
    },
  });
}
