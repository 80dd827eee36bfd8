-- Keys belong to the bus, since one may open several spaces. A row is never deleted: actors in the
-- history name it, and a bus that has ever had a key stays out of local mode.

create table keys (
  id text collate "C" primary key,
  -- The SHA-256 of its secret, or `certificate NAME` for a client certificate.
  digest text collate "C" not null,
  label text,
  agent text,
  scopes text[] not null check (scopes <@ array['read', 'write', 'audit', 'admin']),
  -- '*' stands for all.
  spaces text[] not null,
  any_agent boolean not null,
  -- Calls a minute. Null takes the bus's setting.
  rate_limit integer check (rate_limit >= 0),
  created_at timestamptz not null,
  created_by text not null,
  expires_at timestamptz,
  revoked_at timestamptz
);

create unique index keys_in_force on keys (digest) where revoked_at is null;
