CREATE TABLE browser_logins (
  id uuid PRIMARY KEY,
  secret_digest text COLLATE "C" NOT NULL UNIQUE,
  user_id text COLLATE "C" NOT NULL REFERENCES users,
  amr text[] NOT NULL,
  ip text,
  user_agent text,
  authenticated_at timestamptz NOT NULL,
  last_used_at timestamptz NOT NULL,
  expires_at timestamptz NOT NULL,
  sweep_at timestamptz NOT NULL
);
CREATE INDEX browser_logins_by_user ON browser_logins (user_id);
CREATE INDEX browser_logins_by_sweep_at ON browser_logins (sweep_at);

-- No foreign key and no index: an offline session outlives its login, and is always looked up by its user.
ALTER TABLE sessions ADD COLUMN browser_login_id uuid;

CREATE TABLE authorization_codes (
  digest text COLLATE "C" PRIMARY KEY,
  browser_login_id uuid NOT NULL REFERENCES browser_logins ON DELETE CASCADE,
  user_id text COLLATE "C" NOT NULL,
  client_id text COLLATE "C" NOT NULL,
  client_version bigint NOT NULL,
  redirect_uri text NOT NULL,
  code_challenge text,
  nonce text,
  scope text[],
  audiences text[],
  amr text[] NOT NULL,
  authenticated_at timestamptz NOT NULL,
  expires_at timestamptz NOT NULL,
  session_id uuid
);
CREATE INDEX authorization_codes_by_login ON authorization_codes (browser_login_id);
CREATE INDEX authorization_codes_by_expiry ON authorization_codes (expires_at);

CREATE TABLE consents (
  user_id text COLLATE "C" NOT NULL REFERENCES users ON DELETE CASCADE,
  client_id text COLLATE "C" NOT NULL,
  client_version bigint NOT NULL,
  scope text[] NOT NULL,
  granted_at timestamptz NOT NULL,
  PRIMARY KEY (user_id, client_id)
);
