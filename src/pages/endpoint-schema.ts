import Type from "typebox";
import { optionalText } from "../http/schemas.js";

const RESPONSE = {
  200: Type.String({ description: "A page for the user" }),
  303: Type.Null({ description: "On to a page, or back to the client" }),
};

/** Describes an endpoint that a browser reaches by GET or by a form. */
export function endpointSchemas(summary: string, parameters: Record<string, string>) {
  const fields = Type.Object(
    Object.fromEntries(Object.entries(parameters).map(([name, meaning]) => [name, optionalText(meaning)])),
  );
  return {
    get: { summary, produces: "text/html", querystring: fields, response: RESPONSE },
    post: { summary, produces: "text/html", body: fields, response: RESPONSE },
  };
}
