ALTER TABLE users
  ADD COLUMN has_second_factor boolean NOT NULL DEFAULT false,
  ADD COLUMN self_registered boolean NOT NULL DEFAULT false;

CREATE TABLE second_factors (
  user_id text COLLATE "C" PRIMARY KEY REFERENCES users ON DELETE CASCADE,
  sealed_secret text NOT NULL,
  recovery_code_hashes text[] NOT NULL,
  last_step bigint NOT NULL DEFAULT 0,
  failures integer NOT NULL DEFAULT 0,
  blocked_until timestamptz
);

CREATE TABLE mail_links (
  digest text COLLATE "C" PRIMARY KEY,
  purpose text NOT NULL,
  user_id text COLLATE "C" REFERENCES users ON DELETE CASCADE,
  recipient_digest text COLLATE "C" NOT NULL,
  sealed_content text NOT NULL,
  expires_at timestamptz NOT NULL
);
CREATE INDEX mail_links_by_user ON mail_links (user_id) WHERE user_id IS NOT NULL;
CREATE INDEX mail_links_of_registrations ON mail_links (recipient_digest) WHERE user_id IS NULL;
CREATE INDEX mail_links_by_expiry ON mail_links (expires_at);

CREATE TABLE mail_outbox (
  id uuid PRIMARY KEY,
  sealed_order text NOT NULL,
  attempts integer NOT NULL DEFAULT 0,
  due_at timestamptz NOT NULL,
  created_at timestamptz NOT NULL
);
CREATE INDEX mail_outbox_by_due_at ON mail_outbox (due_at);
CREATE INDEX mail_outbox_by_age ON mail_outbox (created_at);
