CREATE FUNCTION epoch_ms(instant timestamptz) RETURNS bigint LANGUAGE sql STABLE
AS $$ SELECT (date_part('epoch', instant) * 1000)::bigint $$;

-- A SessionState, as src/sessions/state.ts describes it.
CREATE FUNCTION session_state(s sessions, u users) RETURNS json LANGUAGE sql STABLE AS $$
  SELECT json_build_object(
    'id', s.id, 'generation', s.generation, 'scope', s.scope, 'audiences', s.audiences, 'amr', s.amr,
    'inCookie', s.in_cookie, 'browserLoginId', s.browser_login_id,
    'authenticatedAt', epoch_ms(s.authenticated_at), 'expiresAt', epoch_ms(s.expires_at),
    'user', json_build_object('id', u.id, 'role', u.role, 'scope', u.scope, 'claims', u.claims,
      'email', u.email, 'emailVerified', u.email_verified, 'tokenVersion', u.token_version))
$$;

-- The compare-and-swap that spends refresh tokens, a batch at a time. It is a function so that PostgreSQL
-- keeps its plan, which costs more to make than to run; a prepared statement would not survive PgBouncer.
-- The plan must stay right as the tables grow: the settings, MATERIALIZED, ANY and IS TRUE leave the
-- planner nothing but index probes.
CREATE FUNCTION rotate_sessions(
  ids uuid[], generations bigint[], client_versions bigint[], idle_seconds int[], max_age_seconds int[],
  access_exps bigint[], used_at timestamptz, clock_shift_ms float8, grace_generations int,
  deadline timestamptz
) RETURNS TABLE (item bigint, state json)
LANGUAGE plpgsql SET enable_seqscan = off SET plan_cache_mode = force_generic_plan SET jit = off AS $$
BEGIN
  RETURN QUERY
  WITH held AS MATERIALIZED (
    SELECT asked.*, locked.user_id
    FROM unnest(ids, generations, client_versions, idle_seconds, max_age_seconds, access_exps)
        WITH ORDINALITY AS asked (id, generation, client_version, idle, max_age, access_exp, position),
      -- A batch never waits for a row, so it can neither deadlock nor be held up by one item.
      LATERAL (SELECT user_id FROM sessions WHERE id = asked.id FOR UPDATE SKIP LOCKED) AS locked
  )
  UPDATE sessions s SET
    generation = s.generation + 1,
    spent_at = (clock_timestamp() + clock_shift_ms * interval '1 ms') || s.spent_at[:grace_generations - 1],
    last_used_at = used_at,
    expires_at = least(used_at + held.idle * interval '1 s', s.created_at + held.max_age * interval '1 s'),
    access_expires_at = greatest(s.access_expires_at, to_timestamp(held.access_exp))
  FROM held, users u
  WHERE s.id = ANY (ARRAY[held.id]) AND u.id = ANY (ARRAY[held.user_id])
    AND (NOT u.disabled AND s.generation = held.generation AND s.client_version = held.client_version
      AND s.expires_at > used_at AND s.created_at + held.max_age * interval '1 s' > used_at) IS TRUE
    AND (deadline IS NULL OR clock_timestamp() < deadline)
  RETURNING held.position, session_state(s, u);
END $$;
