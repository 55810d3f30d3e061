import { StartupError } from "../../platform/errors.js";

/** Every wrong setting at once, so that one edit mends them all. */
export class SettingsError extends StartupError {
  constructor(readonly problems: string[]) {
    super(`Wrong settings:\n${problems.map((problem) => `  ${problem}`).join("\n")}`);
  }
}
