import { type Command, InvalidArgumentError, Option } from "commander";
import type { AdminApi, Page, Query } from "./admin-api.js";
import type { JsonOption } from "./help.js";
import { note, printJson, printTable } from "./output.js";

const LARGEST_PAGE = 1000;

export interface ListOptions extends JsonOption {
  limit: number;
  all?: boolean;
  cursor?: string;
}

function count(text: string): number {
  if (/^[1-9]\d{0,8}$/.test(text)) return Number(text);
  throw new InvalidArgumentError("It must be a whole number from 1.");
}

export function withPaging(command: Command): Command {
  return command
    .option("--limit <count>", "Show this many at most", count, 100)
    .addOption(new Option("--all", "Show all of them").conflicts("limit"))
    .option("--cursor <cursor>", "Go on where an earlier list ended");
}

/** As many pages as the options ask for, joined into one. */
export async function readList<Item>(api: AdminApi, path: string, options: ListOptions, filter: Query = {}) {
  const wanted = options.all ? Number.POSITIVE_INFINITY : options.limit;
  const list: Page<Item> = { items: [], next_cursor: options.cursor ?? null };
  do {
    const limit = Math.min(wanted - list.items.length, LARGEST_PAGE);
    const page = await api.get<Page<Item>>(path, { ...filter, limit, cursor: list.next_cursor ?? undefined });
    list.items.push(...page.items);
    list.next_cursor = page.next_cursor;
  } while (list.next_cursor && list.items.length < wanted);
  return list;
}

export function printList<Item>({ json }: JsonOption, list: Page<Item>, columns: (keyof Item & string)[]) {
  if (json) return printJson(list);
  printTable(list.items, columns);
  if (list.next_cursor) note(`There are more: add --all, or --cursor ${list.next_cursor}`);
}
