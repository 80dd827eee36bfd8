-- A2A tasks and their webhooks. A task is a caller's view of something that the bus keeps elsewhere
-- (a hold, a dispatch, the change feed), so it may expire and nothing is lost.

create table a2a_tasks (
  key bigint generated always as identity primary key,
  space text collate "C" not null,
  -- The id of the caller who started it. Nobody else can see it.
  owner text collate "C" not null,
  id text collate "C" not null,
  context_id text collate "C" not null,
  kind text not null,
  -- What it is a view of. Asking for the same thing again finds the same task.
  subject text collate "C" not null,
  -- What its kind needs to go on. Never shown.
  memo jsonb not null,
  state text not null,
  -- The task as A2A 1.0 writes it.
  task jsonb not null,
  -- The number of its latest update.
  version integer not null,
  -- Rises with every write, so that two writers notice each other.
  revision integer not null default 0,
  -- The ids of the contexts and holds that it may quote, so that erasure finds it.
  quotes text[] not null,
  updated_at timestamptz not null,
  unique (space, owner, id),
  unique (space, owner, kind, subject)
);

create index a2a_tasks_by_time on a2a_tasks (space, owner, updated_at desc, key desc);
create index a2a_tasks_asking on a2a_tasks (space, owner, context_id) where state = 'TASK_STATE_INPUT_REQUIRED';
create index a2a_tasks_by_age on a2a_tasks (updated_at);
create index a2a_tasks_by_quote on a2a_tasks using gin (quotes);

-- Streams and webhooks follow these by number, on any instance.
create table a2a_updates (
  task bigint not null references a2a_tasks on delete cascade,
  number integer not null,
  update jsonb not null,
  made_at timestamptz not null,
  primary key (task, number)
);

create index a2a_updates_by_age on a2a_updates (made_at);

create table a2a_webhooks (
  task bigint not null references a2a_tasks on delete cascade,
  id text collate "C" not null,
  -- The URL, token and credentials, encrypted.
  sealed text not null,
  -- The A2A version in whose shape it is called.
  generation text not null,
  -- Every update up to here has been delivered.
  cursor integer not null,
  failures integer not null default 0,
  -- Null once there is nothing more to deliver. A worker's claim moves it ahead, so a crash only delays.
  due_at timestamptz,
  primary key (task, id)
);

create index a2a_webhooks_due on a2a_webhooks (due_at) where due_at is not null;
