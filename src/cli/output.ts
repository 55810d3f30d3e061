import type { JsonOption } from "./help.js";

/** What a terminal would obey, or what would reorder or break a line. */
const UNSAFE = /[\p{Cc}\p{Bidi_Control}\u2028\u2029]/gu;
/** One long value must not push every other row's columns off the screen. */
const WIDEST_PADDING = 48;

const escaped = (character: string) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;

/** Text from anywhere, made safe for one line of a terminal. */
export const plain = (text: string): string => text.replace(UNSAFE, escaped);

function cell(value: unknown): string {
  if (typeof value === "boolean") return value ? "yes" : "no";
  if (Array.isArray(value)) return value.map(cell).join(" ") || "-";
  const text = typeof value === "object" && value ? JSON.stringify(value) : String(value ?? "");
  return text === "" || text === "{}" ? "-" : plain(text);
}

export function printRows(rows: unknown[][]): void {
  const cells = rows.map((row) => row.map(cell));
  const widths = (cells[0] ?? []).map((_, column) =>
    cells.reduce((widest, row) => Math.max(widest, Math.min(row[column]?.length ?? 0, WIDEST_PADDING)), 0),
  );
  const line = (row: string[]) => row.map((text, column) => text.padEnd(widths[column] ?? 0)).join("  ");
  for (const row of cells) console.log(line(row).trimEnd());
}

export function printTable<Item>(items: Item[], columns: (keyof Item & string)[]): void {
  const heading = columns.map((column) => column.toUpperCase());
  printRows([heading, ...items.map((item) => columns.map((column) => item[column]))]);
}

export function printJson(value: unknown): void {
  console.log(JSON.stringify(value, null, 2).split("\n").map(plain).join("\n"));
}

/** One thing, a field a line. */
export function printRecord({ json }: JsonOption, record: object): void {
  if (json) printJson(record);
  else printRows(Object.entries(record));
}

/** For a change that the API answers without a body. */
export function printDone({ json }: JsonOption, sentence: string, facts: object): void {
  if (json) printJson(facts);
  else console.log(plain(sentence));
}

/** On standard error, so that what is piped on stays clean. */
export function note(text: string): void {
  console.error(plain(text));
}
