CREATE TABLE data_keys (
  id integer PRIMARY KEY,
  wrapped text NOT NULL
);

CREATE TABLE signing_keys (
  kid text PRIMARY KEY,
  alg text NOT NULL,
  state text NOT NULL CHECK (state IN ('next', 'current', 'retired', 'revoked')),
  public_jwk jsonb NOT NULL,
  sealed_private_key text,
  longest_token_ttl integer NOT NULL DEFAULT 0,
  created_at timestamptz NOT NULL,
  cached_everywhere_at timestamptz NOT NULL,
  activated_at timestamptz,
  ended_at timestamptz
);
CREATE UNIQUE INDEX signing_keys_one_per_state ON signing_keys (alg, state) WHERE state IN ('next', 'current');

-- Never reused, so a client that is deleted and made again inherits no session and no token.
CREATE SEQUENCE client_versions;

CREATE TABLE clients (
  id text COLLATE "C" PRIMARY KEY,
  version bigint NOT NULL DEFAULT nextval('client_versions'),
  name text NOT NULL,
  type text NOT NULL CHECK (type IN ('confidential', 'public')),
  secret_digest text,
  previous_secret_digest text,
  previous_secret_expires_at timestamptz,
  grant_types text[] NOT NULL,
  scope text[] NOT NULL DEFAULT '{}',
  redirect_uris text[] NOT NULL DEFAULT '{}',
  post_logout_redirect_uris text[] NOT NULL DEFAULT '{}',
  audiences text[] NOT NULL DEFAULT '{}',
  first_party boolean NOT NULL DEFAULT false,
  resource_server boolean NOT NULL DEFAULT false,
  disabled boolean NOT NULL DEFAULT false,
  require_pkce boolean NOT NULL DEFAULT true,
  id_token_alg text NOT NULL DEFAULT 'RS256',
  access_token_alg text,
  access_token_typ text NOT NULL DEFAULT 'at+jwt',
  access_token_ttl integer,
  refresh_token_ttl integer,
  session_max_age integer,
  refresh_grace integer,
  created_at timestamptz NOT NULL DEFAULT now()
);

INSERT INTO clients (id, version, name, type, grant_types, first_party)
VALUES ('default', 0, 'Default', 'public', '{refresh_token}', true);

CREATE TABLE users (
  id text COLLATE "C" PRIMARY KEY,
  email text COLLATE "C" NOT NULL UNIQUE,
  email_verified boolean NOT NULL DEFAULT false,
  password_hash text,
  role text NOT NULL DEFAULT 'user',
  scope text[] NOT NULL DEFAULT '{}',
  claims jsonb,
  disabled boolean NOT NULL DEFAULT false,
  token_version integer NOT NULL DEFAULT 1,
  created_at timestamptz NOT NULL
);

-- A rotation changes no indexed column and finds room on the same page, so it writes no index entry.
CREATE TABLE sessions (
  id uuid PRIMARY KEY,
  user_id text COLLATE "C" NOT NULL REFERENCES users,
  client_id text COLLATE "C" NOT NULL,
  client_version bigint NOT NULL,
  generation integer NOT NULL DEFAULT 0,
  spent_at timestamptz[] NOT NULL DEFAULT '{}',
  scope text[],
  audiences text[],
  amr text[] NOT NULL,
  in_cookie boolean NOT NULL DEFAULT false,
  ip text,
  user_agent text,
  authenticated_at timestamptz NOT NULL,
  created_at timestamptz NOT NULL,
  last_used_at timestamptz NOT NULL,
  expires_at timestamptz NOT NULL,
  access_expires_at timestamptz NOT NULL,
  sweep_at timestamptz NOT NULL
) WITH (fillfactor = 75);
CREATE INDEX sessions_by_user ON sessions (user_id, id);
CREATE INDEX sessions_by_sweep_at ON sessions (sweep_at);

-- Writers hold this one row until they commit, so the log's numbers have no gaps and commit in order.
CREATE TABLE revocation_head (
  id boolean PRIMARY KEY DEFAULT true CHECK (id),
  seq bigint NOT NULL,
  mark text NOT NULL
);
INSERT INTO revocation_head (seq, mark) VALUES (0, '0');

CREATE TABLE revocations (
  seq bigint PRIMARY KEY,
  mark text NOT NULL,
  kind text NOT NULL,
  subject text COLLATE "C" NOT NULL,
  min_version bigint,
  expires_at timestamptz NOT NULL
);
CREATE INDEX revocations_by_expiry ON revocations (expires_at);
CREATE INDEX revocations_of_users ON revocations (subject) WHERE kind = 'user';

CREATE TABLE audit_events (
  id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
  at timestamptz NOT NULL,
  type text NOT NULL,
  user_id text,
  client_id text,
  actor text,
  ip text,
  detail jsonb NOT NULL
);
CREATE INDEX audit_events_by_time ON audit_events (at);
CREATE INDEX audit_events_by_type ON audit_events (type, id);
CREATE INDEX audit_events_by_user ON audit_events (user_id, id) WHERE user_id IS NOT NULL;
CREATE INDEX audit_events_by_client ON audit_events (client_id, id) WHERE client_id IS NOT NULL;
