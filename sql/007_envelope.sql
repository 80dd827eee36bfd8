-- A record's user, topic, tags and metadata; a context's arrivals; and the erasure of only some of those.
-- Triggers derive the new columns, so that a write, an import and an erasure cannot disagree about them.

alter table contexts
  add column user_name text collate "C",
  add column topic text collate "C",
  add column tags text[],
  add column metadata jsonb,
  -- Of a large record only: enough of it for a title, so that a list need not load the rest.
  add column opening json,
  -- Of its latest arrival. It is part of the fold of the context's events.
  add column last_said_at timestamptz;

create function opening_of(record jsonb) returns json language sql immutable parallel safe as $$
  select json_strip_nulls(json_build_object(
    'v', 1, 'mode', record -> 'mode', 'from', record -> 'from', 'user', record -> 'user', 'signal', record -> 'signal',
    'context', left(record ->> 'context', 2000), 'body', left(record ->> 'body', 2000),
    'acks', case when record ? 'acks' then '{}'::json end,
    'attachments', case when record ? 'attachments' then
      json_build_array(json_build_object('name', left(record #>> '{attachments,0,name}', 2000)))
    end
  ))
$$;

update contexts c
set opening = case when size > 8192 then opening_of(record::jsonb) end,
    last_said_at = greatest(said_at, (
      select max(coalesce((facts ->> 'saidAt')::timestamptz, recorded_at))
      from events where context = c.key and kind = 'repeated'
    ));

alter table contexts alter last_said_at set not null;

create function describe_context() returns trigger language plpgsql as $$
declare
  fields jsonb := new.record::jsonb;
begin
  new.user_name := fields ->> 'user';
  new.topic := fields ->> 'topic';
  new.tags := nullif(array(select jsonb_array_elements_text(fields -> 'tags')), '{}');
  new.metadata := fields -> 'metadata';
  new.opening := case when octet_length(new.record::text) > 8192 then ctxbus.opening_of(fields) end;
  new.last_said_at := coalesce(new.last_said_at, new.said_at);
  return new;
end $$;

-- The condition spares the call for a small record that has none of these fields.
create trigger describe before insert on contexts for each row
  when (
    new.last_said_at is null or octet_length(new.record::text) > 8192
    or new.record::text ~ '"(user|topic|tags|metadata)":'
  )
  execute function describe_context();

create trigger describe_again before update of record on contexts for each row execute function describe_context();

create index contexts_by_user on contexts (space, user_name) where user_name is not null;
create index contexts_by_topic on contexts (space, topic, (coalesce(user_name, '')), key) where topic is not null;
create index contexts_holding_topic on contexts (space, topic, (coalesce(user_name, '')))
  where topic is not null and status = 'active';

-- Marks an arrival that was erased, alone or with its context.
alter table events add column erased boolean not null default false;

update events set erased = true
where kind in ('recorded', 'repeated') and context in (select key from contexts where status = 'erased');

-- Each time that a context was said, unless that has been erased. `expires_at` is ISO text, which sorts by time.
create view arrivals as
select id as event, space, context, recorded_at, details ->> 'thread' as thread,
       coalesce((facts ->> 'saidAt')::timestamptz, recorded_at) as said_at,
       (facts ->> 'expiresAt') collate "C" as expires_at
from events
where kind in ('recorded', 'repeated') and not erased;

create index events_by_thread on events (space, (details ->> 'thread')) where details ->> 'thread' is not null;
create index events_by_expiry on events (((facts ->> 'expiresAt') collate "C"))
  where (facts ->> 'expiresAt') collate "C" is not null and not erased;
create index events_by_retry on events (retry_key, context) where retry_key is not null;

-- An `unsaid` event names arrivals by their places among those of its context, since an import keeps no event ids.
create function erase_arrivals() returns trigger language plpgsql as $$
begin
  update ctxbus.events e
  set erased = true, details = null, salt = null, retry_key = null
  from (
    select id, row_number() over (order by id) - 1 as place
    from ctxbus.events
    where context = new.context and kind in ('recorded', 'repeated')
  ) arrival
  where e.id = arrival.id and not e.erased
    and (new.kind = 'erased' or arrival.place in (select jsonb_array_elements_text(new.facts -> 'arrivals')::bigint));

  if new.kind = 'unsaid' then
    update ctxbus.contexts
    set thread = (select thread from ctxbus.arrivals where context = new.context order by event limit 1)
    where key = new.context;
  end if;
  return null;
end $$;

create trigger erase_arrivals after insert on events for each row
  when (new.kind in ('erased', 'unsaid'))
  execute function erase_arrivals();
