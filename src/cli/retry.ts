import { setTimeout as sleep } from "node:timers/promises";
import { ApiError } from "./admin-api.js";

const PAUSES_MS = [250, 1000, 2000, 4000, 8000];

/** For a call that is safe to repeat: a database that is away for a moment should not end a long run. */
export async function whenAvailable<Answer>(call: () => Promise<Answer>): Promise<Answer> {
  for (const pause of PAUSES_MS) {
    try {
      return await call();
    } catch (error) {
      if (!(error instanceof ApiError && error.status === 503)) throw error;
      await sleep(pause);
    }
  }
  return call();
}
