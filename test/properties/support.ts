import fc from "fast-check";

export const anyText = fc.string({ unit: "binary" });

/** Text of one to `most` of these pieces, which comes nearer to what a parser accepts than any text does. */
export const madeOf = (pieces, most) =>
  fc.string({ unit: fc.constantFrom(...pieces), minLength: 1, maxLength: most });

export const holds = (arbitraries, predicate) =>
  fc.assert(fc.property(...arbitraries, predicate), {
    seed: 1,
    numRuns: Number(process.env.PROPERTY_RUNS ?? 500),
  });
