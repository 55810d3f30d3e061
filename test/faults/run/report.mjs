import { overlaps, succeeded } from "./ledger.mjs";

const SHOWN_BREACHES = 10;
const seconds = (ms) => Math.round(ms / 10) / 100;

/** A row for each kind of fault. */
export function summarize({ operations, faults }) {
  const rows = [...new Set(faults.map(({ name }) => name))].sort().map((name) => {
    const times = faults.filter((fault) => fault.name === name);
    const met = operations.filter((operation) => times.some((fault) => overlaps(fault, operation)));
    const count = (status) => met.filter((operation) => operation.status === status).length;
    const row = {
      times: times.length,
      requests: met.length,
      succeeded: met.filter(succeeded).length,
      "got 503": count(503),
      unanswered: count(0),
      "slowest (s)": seconds(met.reduce((most, { start, end }) => Math.max(most, end - start), 0)),
      "recovery (s)": seconds(Math.max(...times.map(({ healed, end }) => end - healed))),
    };
    return [name, row];
  });
  return Object.fromEntries(rows);
}

export function describeBreaches(breaches) {
  const shorten = (_key, value) => {
    if (typeof value === "number") return Math.round(value);
    return typeof value === "string" && value.length > 40 ? `…${value.slice(-10)}` : value;
  };
  return breaches
    .slice(0, SHOWN_BREACHES)
    .map(
      ({ invariant, during, evidence }) => `${invariant} (${during}): ${JSON.stringify(evidence, shorten)}`,
    );
}
