-- A2A tasks and their webhooks. A task is a caller's view of something that the bus keeps elsewhere
-- (a hold, a dispatch, the change feed), so it may expire and nothing is lost.

create table a2a_tasks (
  space text collate "C" not null,
  -- The id of the caller who started it. Nobody else can see it.
  owner text collate "C" not null,
  id text collate "C" not null,
  context_id text collate "C" not null,
  kind text not null,
  -- What it is a view of. Asking for the same thing again finds the same task.
  subject text collate "C" not null,
  -- What its kind needs to go on. Never shown.
  memo json not null,
  -- The name that a client of A2A 0.1 chose for it.
  alias text collate "C",

  state text not null,
  -- The task as A2A 1.0 writes it.
  task json not null,
  -- The number of its latest update.
  version integer not null default 0,
  -- The ids of the contexts that it may quote, so that erasure finds it.
  quotes text[] not null default '{}',
  updated_at timestamptz not null,
  expires_at timestamptz not null,
  -- When to compare it with its subject next. Null once there is nothing to compare.
  check_at timestamptz,

  key bigint generated always as identity primary key,
  unique (space, owner, id),
  unique (space, owner, kind, subject)
);

create index a2a_tasks_by_time on a2a_tasks (space, owner, updated_at desc, key desc);
create index a2a_tasks_by_context on a2a_tasks (space, owner, context_id);
create index a2a_tasks_by_alias on a2a_tasks (space, owner, alias) where alias is not null;
create index a2a_tasks_open on a2a_tasks (space, owner) where check_at is not null;
create index a2a_tasks_to_check on a2a_tasks (check_at) where check_at is not null;
create index a2a_tasks_by_expiry on a2a_tasks (expires_at);
create index a2a_tasks_by_quote on a2a_tasks using gin (quotes);

-- Streams and webhooks follow these by number, on any instance.
create table a2a_updates (
  task bigint not null references a2a_tasks on delete cascade,
  number integer not null,
  update json not null,
  primary key (task, number)
);

create table a2a_webhooks (
  task bigint not null references a2a_tasks on delete cascade,
  id text collate "C" not null,
  -- The URL, token and credentials, encrypted.
  sealed text not null,
  -- The A2A version in whose shape it is called.
  generation text not null,
  -- Everything up to here has been delivered.
  cursor bigint not null,
  failures integer not null default 0,
  -- Null while there is nothing to deliver. A worker's claim moves it ahead, so a crash only delays.
  due_at timestamptz,
  created_at timestamptz not null,
  primary key (task, id)
);

create index a2a_webhooks_due on a2a_webhooks (due_at) where due_at is not null;
