import { readCsv } from "./csv.js";
import { readJsonDocument, readJsonLines } from "./json.js";
import { type FileRecord, isObject, MAX_RECORD_LENGTH, parseJson, UnreadableFile } from "./record.js";
import { peek, splitLines } from "./text.js";

const SNIFFED_LINES = 20;

/** Tells CSV, JSON and JSON Lines apart by what the text holds, whatever the file is called. */
export async function* readRecords(text: AsyncIterable<string>): AsyncGenerator<FileRecord> {
  const [head, all] = await peek(text, (chunks) => {
    const start = chunks.join("");
    return start.length > MAX_RECORD_LENGTH || firstLines(start).length > SNIFFED_LINES;
  });
  const start = head.join("").trimStart();
  if (!start) throw new UnreadableFile("the file is empty");

  if (/^\[\s*(?:[{\]]|$)/.test(start)) yield* readJsonDocument(all, "array");
  else if (isJsonLines(firstLines(start))) yield* readJsonLines(splitLines(all));
  else if (start.startsWith("{")) yield* readJsonDocument(all, "object");
  else yield* readCsv(splitLines(all));
}

const firstLines = (text: string) => text.split(/\n+/, SNIFFED_LINES + 1);

function isJsonLines([first = "", ...others]: string[]): boolean {
  const value = parseJson(first);
  if (isObject(value)) return !Array.isArray(value.users) && ("email" in value || !("realm" in value));
  // A broken first line should cost only itself.
  const opensList = [first, ...others].some((line) => line.trimEnd().endsWith("["));
  return !opensList && others.some((line) => line.startsWith("{") && isObject(parseJson(line)));
}
