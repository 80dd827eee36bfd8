-- What lets an erasure find its holds, and `status` its counts, without reading a table.

-- Worked out from the held message when they are first needed (src/features/audit/erasure/hold-marks.ts).
alter table holds
  add column marks bigint[],
  add column said_at timestamptz,
  add column expires_at timestamptz;

create index holds_unmarked on holds (space) where marks is null;
create index holds_by_mark on holds using gin (marks) with (fastupdate = off);
create index holds_by_context on holds (context) where context is not null;
create index holds_by_expiry on holds (expires_at) where expires_at is not null;

create function unmark_hold() returns trigger language plpgsql as $$
begin
  new.marks := case when new.state = 'erased' then '{}'::bigint[] end;
  new.said_at := null;
  new.expires_at := null;
  return new;
end $$;

create trigger unmark before update of submission, drafts on holds for each row execute function unmark_hold();

-- The reasons that were given for closing a hold.
create index events_by_hold on events ((facts ->> 'hold')) where kind = 'arbitrated';

-- How many of the sealed events recorded a context, and how many erased one.
alter table ledgers
  add column recorded bigint not null default 0,
  add column erased bigint not null default 0;

update ledgers
set (recorded, erased) = (
  select count(*) filter (where kind = 'recorded'), count(*) filter (where kind = 'erased')
  from log join events on id = event
  where log.space = ledgers.space
    and position < (select position from cursors where space = ledgers.space and follower = 'seal')
);
