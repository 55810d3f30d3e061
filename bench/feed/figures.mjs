export function percentile(values, share) {
  const sorted = values.toSorted((a, b) => a - b);
  return sorted[Math.ceil(share * sorted.length) - 1];
}

export const ms = (value) => `${value.toFixed(1)} ms`;
export const megabytes = (bytes) => `${(bytes / 1e6).toFixed(1)} MB`;
export const spread = (values) =>
  `median ${ms(percentile(values, 0.5))}, p99 ${ms(percentile(values, 0.99))}, max ${ms(Math.max(...values))}`;

/** Prints one figure. A missed target shows in the exit code. */
export function report(label, value, target) {
  const verdict = target ? `  [${target.met ? "meets" : "MISSES"} ${target.text}]` : "";
  console.log(`${label.padEnd(58)}${value}${verdict}`);
  if (target && !target.met) process.exitCode = 1;
}
