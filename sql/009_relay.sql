-- Finds the conversation that an agent has for a thread.
create index dispatches_by_thread on dispatches (space, agent_key, (progress ->> 'thread'), number)
  where progress ->> 'thread' is not null;

-- The tasks that callers started at a recorded agent, so that an answer which is fetched later finds its question.
-- A row expires a week after its last change. It holds no text.
create table recorded_tasks (
  space text collate "C" not null,
  agent_key text collate "C" not null,
  -- A digest of the agent's own id for the task.
  task text collate "C" not null,
  -- The keys of the caller's latest message, and of the answer to it.
  asked bigint not null,
  answered bigint,
  updated_at timestamptz not null,
  primary key (space, agent_key, task)
);

create index recorded_tasks_by_age on recorded_tasks (updated_at);
