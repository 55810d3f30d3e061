export const succeeded = ({ status }) => status >= 200 && status < 300;
export const overlaps = (a, b) => a.start <= b.end && b.start <= a.end;

function groupBy(operations, field) {
  const groups = new Map();
  for (const operation of operations) {
    if (!groups.has(operation[field])) groups.set(operation[field], []);
    groups.get(operation[field]).push(operation);
  }
  return (key) => groups.get(key) ?? [];
}

/** What a history says of each session and token. */
export class Ledger {
  constructor({ operations, faults }) {
    Object.assign(this, { operations, faults, ofKind: groupBy(operations, "kind") });
    this.loginsOf = groupBy(this.ofKind("login").filter(succeeded), "session");
    this.refreshesOf = groupBy(this.ofKind("refresh"), "session");
    this.spendersOf = groupBy(this.ofKind("refresh"), "token");
    this.logoutsOf = groupBy(this.ofKind("logout"), "session");
    this.logoutsAllOf = groupBy(this.ofKind("logout-all"), "email");
    this.revocationsOf = groupBy(this.ofKind("revoke"), "token");
    this.issuesOf = groupBy(operations, "accessToken");
  }

  /** The token's successor had reached the client, and the grace was over, before this refresh began. */
  isReplay({ token, start, graceMs }) {
    return this.spendersOf(token).some((first) => succeeded(first) && first.end + graceMs <= start);
  }

  /** Another attempt may have spent the token more than a grace ago, so the server may call this one theft. */
  mayBeLate(refresh) {
    const blocked = (attempt) =>
      attempt.status === 503 &&
      this.faults.some(
        ({ blocksRotations: time }) => time && time.start < attempt.start && attempt.end < time.end,
      );
    return this.spendersOf(refresh.token).some(
      (other) => other !== refresh && other.start + refresh.graceMs <= refresh.end && !blocked(other),
    );
  }

  /** Every request that may have ended the session. `certain` ones did, and were acknowledged. */
  endingsOfSession(session) {
    this.endings ??= new Map();
    if (!this.endings.has(session)) this.endings.set(session, this.#findEndings(session));
    return this.endings.get(session);
  }

  endingsOfAccessToken(token) {
    const session = this.issuesOf(token)[0]?.session;
    return [
      ...this.revocationsOf(token).map((revoke) => ({ ...revoke, certain: succeeded(revoke) })),
      ...(session ? this.endingsOfSession(session) : []),
    ];
  }

  #findEndings(session) {
    const [login] = this.loginsOf(session);
    const logouts = this.logoutsOf(session).map((logout) => ({ ...logout, certain: succeeded(logout) }));
    const logoutsAll = this.logoutsAllOf(login.email)
      .filter((logout) => logout.end > login.start)
      .map((logout) => ({ ...logout, certain: succeeded(logout) && logout.start > login.end }));
    const others = [...logouts, ...logoutsAll];
    // A refusal ended the session only if nothing else can have, an earlier attempt of its own included.
    const certain = (late) =>
      late.status === 400 && this.isReplay(late) && !late.retried && others.length === 0;
    const late = this.refreshesOf(session)
      .filter((refresh) => !succeeded(refresh) && this.mayBeLate(refresh))
      .map((refresh) => ({ ...refresh, certain: certain(refresh) }));
    return [...others, ...late];
  }
}
