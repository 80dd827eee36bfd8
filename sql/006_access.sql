-- Keys belong to the bus, since one may open several spaces. A row is never deleted: actors in the
-- history name it, and a bus that has ever had a key stays out of local mode.

create table keys (
  id text collate "C" primary key,
  -- A key is proved by a secret, of which only the SHA-256 is kept, or by a client certificate of this name.
  digest text collate "C" unique,
  certificate text collate "C",
  origin text not null check (origin in ('created', 'environment', 'file')),
  label text,

  agent text,
  scopes text[] not null check (scopes <@ array['read', 'write', 'audit', 'admin']),
  -- In these two, '*' stands for all.
  spaces text[] not null,
  act_as text[] not null,
  -- Calls a minute. Null takes the bus's setting.
  rate_limit integer check (rate_limit >= 0),

  created_at timestamptz not null,
  created_by text not null,
  expires_at timestamptz,
  last_used_at timestamptz,
  revoked_at timestamptz,
  revoked_by text,

  check (num_nonnulls(digest, certificate) = 1)
);

create unique index keys_by_certificate on keys (certificate) where revoked_at is null;
