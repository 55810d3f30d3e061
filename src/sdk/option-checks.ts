/** A misspelt option would silently switch a check off, so unknown names are refused. */
export function refuseUnknownOptions(given: object, known: readonly string[], what: string): void {
  for (const name in given) {
    if (!known.includes(name)) throw new TypeError(`Unknown ${what} "${name}"; use ${known.join(", ")}`);
  }
}

/** An http(s) URL that paths can be appended to. */
export function baseUrl(value: unknown, name: string): string {
  if (typeof value !== "string" || !/^https?:\/\/[^\s/?#@]+(\/[^\s?#]*)?$/.test(value)) {
    throw new TypeError(`${name} must be an http or https URL, such as https://auth.example.com`);
  }
  return value.replace(/\/+$/, "");
}
