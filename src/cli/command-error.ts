/** Ends the command with one line on standard error, exit code 1 and no stack trace. */
export class CommandError extends Error {}
