import type { Claims } from "./claims.js";
import type { PinnedKey } from "./keys.js";

/** A token whose signature and unchanging claims have been checked. */
export interface SignedToken {
  token: string;
  claims: Claims;
  key: PinnedKey;
}

/** Hashing a whole token would be most of a hit's cost, and the end of its signature is as unique. */
const slotOf = (token: string): string => token.slice(-24);

/**
 * Holds at most `size` tokens and keeps those in use. Two generations give nearly what LRU does,
 * with no bookkeeping on a hit.
 */
export class TokenCache {
  readonly #generationSize: number;
  #young = new Map<string, SignedToken>();
  #old = new Map<string, SignedToken>();

  constructor(size: number) {
    this.#generationSize = Math.floor(size / 2);
  }

  get size(): number {
    return this.#young.size + this.#old.size;
  }

  get(token: string): SignedToken | undefined {
    const slot = slotOf(token);
    const young = this.#young.get(slot);
    const found = young ?? this.#old.get(slot);
    if (found?.token !== token) return undefined;
    if (!young) {
      this.#old.delete(slot);
      this.add(found);
    }
    return found;
  }

  add(signed: SignedToken): void {
    if (this.#generationSize === 0) return;
    if (this.#young.size >= this.#generationSize) {
      this.#old = this.#young;
      this.#young = new Map();
    }
    this.#young.set(slotOf(signed.token), signed);
  }
}
