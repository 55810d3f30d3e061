/** The most characters in one row or JSON record. */
export const MAX_RECORD_LENGTH = 1024 * 1024;

/** One row or object of a file as it stands, or why it could not be read. `line` is where it starts. */
export type FileRecord =
  | { line: number; container: Container; entries: [name: string, value: unknown][] }
  | { line: number; problem: string };

/** `realm` is the `users` list of a Keycloak realm. */
export type Container = "csv" | "json" | "realm";

/** The rest of the file cannot be read. The message names the cause and quotes no secret. */
export class UnreadableFile extends Error {}

/** One row is refused and the rest goes on. The message names the cause and quotes no secret. */
export class BadRow extends Error {}

export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** A string, number or boolean as text, and anything else as none. */
export function asText(value: unknown): string {
  return typeof value === "object" || value === undefined ? "" : String(value);
}

/** Gives `undefined` for broken JSON, because the parser's own message would quote the text. */
export function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

export function jsonRecord(line: number, container: Container, value: unknown): FileRecord {
  if (!isObject(value)) return { line, problem: "a user must be a JSON object" };
  return { line, container, entries: Object.entries(value) };
}
