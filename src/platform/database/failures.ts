import { Refusal, unavailable, unwrap } from "../errors.js";

/** SQLSTATE classes that say "not now": connection, login, deadlock, resources, shutdown, I/O, read-only. */
const TRANSIENT_STATE = /^(08|28|3D|40|53|55P03|57|58|25006|25P03)/;

/** A statement that the database refused. PostgreSQL's own message is left out where it may quote values. */
export class QueryError extends Error {
  constructor(
    readonly state: string,
    readonly constraint: string | undefined,
    message: string,
  ) {
    const detail = state.startsWith("42") ? message : (constraint ?? "statement refused");
    super(`database error ${state}: ${detail}`);
  }
}

export function classifyFailure(error: unknown): Refusal | QueryError {
  if (error instanceof Refusal) return error;
  const { severity, code, constraint, message } = error as Record<string, string | undefined>;
  if (severity && code && !TRANSIENT_STATE.test(code)) return new QueryError(code, constraint, message ?? "");
  return unavailable(`database: ${message || code}`);
}

export function violates(error: unknown, constraint: string): boolean {
  const cause = unwrap(error);
  return cause instanceof QueryError && cause.constraint === constraint;
}
