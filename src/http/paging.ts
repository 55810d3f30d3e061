import Type, { type TSchema } from "typebox";
import { Refusal } from "../platform/errors.js";
import type { Page, PageRequest } from "../platform/paging.js";
import { nullable, optionalText } from "./schemas.js";

const DEFAULT_LIMIT = 100;
const MAX_LIMIT = 1000;

export const PAGE_QUERY = {
  limit: optionalText(`Items on a page: 1 to ${MAX_LIMIT}, ${DEFAULT_LIMIT} by default`),
  cursor: optionalText("The next_cursor of the page before"),
};

export const pageOf = <Item extends TSchema>(item: Item) =>
  Type.Object({ items: Type.Array(item), next_cursor: nullable(Type.String()) });

export function pageRequest({ limit, cursor }: { limit?: string; cursor?: string }): PageRequest {
  if (limit && !(/^[1-9]\d*$/.test(limit) && Number(limit) <= MAX_LIMIT)) {
    throw new Refusal("invalid_request", `limit must be a whole number from 1 to ${MAX_LIMIT}.`);
  }
  return { limit: Number(limit || DEFAULT_LIMIT), cursor: cursor || undefined };
}

export function pageBody<Item, Shown>({ items, nextCursor }: Page<Item>, show: (item: Item) => Shown) {
  return { items: items.map(show), next_cursor: nextCursor };
}
