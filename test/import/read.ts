import { Readable } from "node:stream";
import { readUsers } from "../../src/import/read-users.js";

export function inChunks(file: string | Buffer, size = 65536) {
  const bytes = Buffer.from(file);
  const starts = Array.from({ length: Math.ceil(bytes.length / size) }, (_, index) => index * size);
  return Readable.from(starts.map((start) => bytes.subarray(start, start + size)));
}

/** Every row of a file. What stops the reading comes last, as `{ stopped }`. */
export async function read(file: string | Buffer, { chunkSize = undefined, ...options } = {}) {
  const rows = [];
  try {
    const all = readUsers(inChunks(file, chunkSize), { now: new Date("2030-01-01"), ...options });
    for await (const row of all) rows.push(row);
  } catch (error) {
    rows.push({ stopped: error.message });
  }
  return rows;
}

export const usersIn = async (file: string | Buffer, options = {}) =>
  (await read(file, options)).map((row) => row.user ?? row);

export const jsonLines = (records: unknown[]) =>
  records.map((record) => `${JSON.stringify(record)}\n`).join("");

const csvLine = (cells: unknown[], delimiter = ",") =>
  cells
    .map((cell) => (/[",;\t|\n]/.test(`${cell}`) ? `"${`${cell}`.replaceAll('"', '""')}"` : cell))
    .join(delimiter);

export const csv = (records: object[], delimiter = ",") =>
  [Object.keys(records[0]), ...records.map(Object.values)]
    .map((cells) => `${csvLine(cells, delimiter)}\n`)
    .join("");
