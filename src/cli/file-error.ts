import { getSystemErrorMap } from "node:util";
import { CommandError } from "./command-error.js";

/** Says in words what the system refused. Any other error stays as it is. */
export function explainFileError(error: unknown, failure: string): unknown {
  const { errno } = error as NodeJS.ErrnoException;
  const cause = errno === undefined ? undefined : getSystemErrorMap().get(errno)?.[1];
  return cause ? new CommandError(`${failure}: ${cause}.`) : error;
}
