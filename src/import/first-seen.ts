import { createHash } from "node:crypto";
import { appendFileSync, closeSync, mkdtempSync, openSync, readSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

// An entry: 12 bytes of the key's SHA-256, its line, and the number of the entry before it in its bucket.
const LINE_AT = 12;
const PREVIOUS_AT = 16;
const ENTRY_BYTES = 20;

/**
 * Remembers the line on which each key first stood, in a fixed 17 MB however many keys there are:
 * a hash table whose chains spill into a temporary file.
 */
export class FirstSeen {
  readonly #newestInBucket: Uint32Array;
  readonly #recent: Buffer;
  readonly #scratch = Buffer.alloc(ENTRY_BYTES);
  #count = 0;
  #spilled = 0;
  #file: number | undefined;

  constructor({ buckets = 2 ** 22, entriesInMemory = 2 ** 15 } = {}) {
    this.#newestInBucket = new Uint32Array(buckets);
    this.#recent = Buffer.alloc(entriesInMemory * ENTRY_BYTES);
  }

  /** The line of an earlier claim to `key`. Without one, the key now belongs to `line`. */
  claim(key: string, line: number): number | undefined {
    const digest = createHash("sha256").update(key).digest();
    const bucket = digest.readUInt32LE(LINE_AT) % this.#newestInBucket.length;
    const newest = this.#newestInBucket[bucket] ?? 0;
    for (let number = newest; number > 0; ) {
      const entry = this.#entry(number);
      if (digest.compare(entry, 0, LINE_AT, 0, LINE_AT) === 0) return entry.readUInt32LE(LINE_AT);
      number = entry.readUInt32LE(PREVIOUS_AT);
    }

    if ((this.#count - this.#spilled) * ENTRY_BYTES === this.#recent.length) this.#spill();
    const entry = this.#entry(++this.#count);
    digest.copy(entry, 0, 0, LINE_AT);
    entry.writeUInt32LE(line, LINE_AT);
    entry.writeUInt32LE(newest, PREVIOUS_AT);
    this.#newestInBucket[bucket] = this.#count;
    return undefined;
  }

  close(): void {
    if (this.#file !== undefined) closeSync(this.#file);
  }

  /** Entries are numbered from 1. */
  #entry(number: number): Buffer {
    if (this.#file !== undefined && number <= this.#spilled) {
      readSync(this.#file, this.#scratch, 0, ENTRY_BYTES, (number - 1) * ENTRY_BYTES);
      return this.#scratch;
    }
    const offset = (number - 1 - this.#spilled) * ENTRY_BYTES;
    return this.#recent.subarray(offset, offset + ENTRY_BYTES);
  }

  #spill(): void {
    if (this.#file === undefined) {
      const folder = mkdtempSync(join(tmpdir(), "keyturn-import-"));
      this.#file = openSync(join(folder, "seen"), "a+", 0o600);
      // The open file stays usable, and nothing is left behind however the process ends.
      rmSync(folder, { recursive: true });
    }
    appendFileSync(this.#file, this.#recent);
    this.#spilled = this.#count;
  }
}
