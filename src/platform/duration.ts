const UNIT_SECONDS = { d: 86_400, h: 3600, m: 60, s: 1 };

/** Reads `900`, `30s`, `15m`, `24h` or `7d` as seconds. Anything else gives undefined. */
export function parseDuration(text: string): number | undefined {
  const match = /^(\d{1,10})([dhms]?)$/.exec(text);
  if (!match) return undefined;
  return Number(match[1]) * UNIT_SECONDS[(match[2] || "s") as keyof typeof UNIT_SECONDS];
}

/** Writes seconds in the largest unit that holds them exactly. */
export function formatDuration(seconds: number): string {
  for (const [unit, size] of Object.entries(UNIT_SECONDS)) {
    if (seconds >= size && seconds % size === 0) return `${seconds / size}${unit}`;
  }
  return `${seconds}s`;
}
