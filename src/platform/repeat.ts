import type { Logger } from "pino";

export type Stop = () => Promise<void>;

/** Runs `work` again and again with a pause between runs. An outage is logged once, not on every try. */
export function repeat(name: string, pauseMs: number, log: Logger, work: () => Promise<unknown>): Stop {
  let stopped = false;
  let failing = false;
  let running: Promise<void> | undefined;
  let timer = setTimeout(begin, pauseMs).unref();

  function begin(): void {
    running = run();
  }

  async function run(): Promise<void> {
    try {
      await work();
      if (failing) log.info({ job: name }, "background job recovered");
      failing = false;
    } catch (err) {
      if (!failing) log.warn({ job: name, err }, "background job failed and will be retried");
      failing = true;
    }
    if (!stopped) timer = setTimeout(begin, pauseMs).unref();
  }

  return async () => {
    stopped = true;
    clearTimeout(timer);
    await running;
  };
}
