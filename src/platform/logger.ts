import { type DestinationStream, destination, type Logger, pino } from "pino";
import { Refusal, unwrap } from "./errors.js";
import type { Settings } from "./settings.js";

/** Only fields that cannot hold a secret: libraries hang queries and commands on their errors. */
function describeError(thrown: unknown): object {
  const error = unwrap(thrown);
  if (error instanceof Refusal) return { code: error.code, reason: error.details.reason };
  if (!(error instanceof Error)) return { type: typeof error };
  return { type: error.name, message: error.message, stack: error.stack };
}

/** Lines are written in blocks, and dropped rather than hoarded when nobody reads them. */
const bufferedStdout = () =>
  destination({ sync: false, minLength: 8192, periodicFlush: 100, maxLength: 16 * 1024 * 1024 });

export function createLogger(level: Settings["logLevel"], stream?: DestinationStream): Logger {
  return pino({ level, serializers: { err: describeError } }, stream ?? bufferedStdout());
}
