import { createHash } from "node:crypto";

/** A stream for each name, so that one actor's choices do not depend on how often another has drawn. */
export function randomStream(seed, name) {
  let draws = 0;
  const fraction = () =>
    createHash("sha256").update(`${seed} ${name} ${draws++}`).digest().readUInt32BE() / 2 ** 32;
  return {
    chance: (probability) => fraction() < probability,
    between: (low, high) => low + fraction() * (high - low),
    pick: (items) => items[Math.floor(fraction() * items.length)],
    shuffle: (items) =>
      items
        .map((item) => ({ item, rank: fraction() }))
        .sort((a, b) => a.rank - b.rank)
        .map(({ item }) => item),
  };
}
