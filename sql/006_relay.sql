-- Agents, their trust, the tasks dispatched to them, and peers.

create table agents (
  space text collate "C" not null,
  -- The name in lower case: agent names compare without case.
  key text collate "C" not null,
  name text not null,
  card_url text not null,
  -- The last good card, as src/relay/registry/card.ts reads it.
  card jsonb not null,
  signature text not null,
  capabilities jsonb not null,
  -- Encrypted with the key file's key.
  credentials text,
  concurrency integer not null,
  timeout_seconds double precision not null,
  registered_at timestamptz not null,
  checked_at timestamptz not null,
  problem text,
  primary key (space, key)
);

create index agents_by_check on agents (checked_at);

-- One row for each space that has had an agent. It tells a process whether its copy of the registry is current.
create table rosters (
  space text collate "C" primary key,
  agents_version bigint not null default 1,
  trust_version bigint not null default 0
) with (fillfactor = 20);

-- Follows the log. Empty it and delete the cursor `trust` to work trust out again.
create table trust_tallies (
  space text collate "C" not null,
  -- A digest of the name, which may be that of a sender whose contexts are later erased.
  agent text collate "C" not null,
  tally jsonb not null,
  primary key (space, agent)
);

-- The queue of deliveries. What happened to a task is in its events; this is what is to happen next.
create table dispatches (
  number bigint generated always as identity primary key,
  task_id text collate "C" not null unique,
  space text collate "C" not null,
  context bigint not null,
  caller text not null,
  -- Of the caller's retry key and the message before its stamp.
  request text collate "C",
  due_at timestamptz not null,
  state text not null,
  agent_key text collate "C" not null,
  -- The rest: see Progress in src/store/relay/dispatches.ts.
  progress jsonb not null,
  canceling boolean not null default false,
  -- Whoever holds the lease talks to the agent. It runs by the database's clock, which all workers share.
  lease text,
  lease_until timestamptz
);

create unique index dispatches_by_request on dispatches (space, request) where request is not null;
create index dispatches_by_context on dispatches (context);
create index dispatches_by_space on dispatches (space, number);
create index dispatches_open on dispatches (state, space, agent_key, due_at, number)
  where state in ('queued', 'working', 'input-required');

create table peers (
  space text collate "C" not null,
  name text collate "C" not null,
  url text not null,
  verifier_key text not null,
  credentials text,
  added_at timestamptz not null,
  primary key (space, name)
);
