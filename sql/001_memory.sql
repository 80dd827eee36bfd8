-- Spaces, contexts, links, events and holds: the truth from which everything else is derived.
-- The hot tables have no foreign keys. History is never deleted, and each check would tax every write.

create table spaces (
  name text collate "C" primary key check (name ~ '^[a-z0-9-]{1,63}$'),
  -- Names this space's log in its checkpoints. A restore keeps it.
  origin text not null default 'ctxbus/' || gen_random_uuid(),
  settings jsonb not null default '{}',
  created_at timestamptz not null default now()
);

insert into spaces (name) values ('default');

create table contexts (
  key bigint generated always as identity primary key,
  space text collate "C" not null,
  id text collate "C" not null,
  hash text collate "C" not null,
  -- json keeps the RFC 8785 bytes that were hashed; jsonb would not. Null once erased.
  record json,
  -- Bounds a batch without reading its records.
  size integer not null generated always as (coalesce(octet_length(record::text), 0)) stored,
  recorded_at timestamptz not null,
  actor text not null,

  -- For filters. A reply that leaves out one of the first three has its parent's.
  mode text,
  priority text,
  zone text,
  sender text,
  thread text,
  said_at timestamptz not null,
  -- Spares a lookup in links for the many contexts that have none.
  linked boolean not null default false,

  -- The fold of the context's events (src/context/state.ts), written in the same transaction as each of them.
  status text not null,
  handshake text not null,
  assignee text,
  strength double precision not null,
  anchored_at timestamptz not null,
  half_life_days double precision not null,
  pinned_at timestamptz,
  disputes integer not null,
  changed_at timestamptz not null,

  -- An id is a prefix of its hash, so this one index also finds hashes and shorter prefixes.
  unique (space, id)
);

create index contexts_erased on contexts (space) where status = 'erased';

create table attachments (
  context bigint not null,
  sha256 text collate "C" not null,
  bytes bytea not null,
  primary key (context, sha256)
);

-- From the later context to the earlier one. A link is as old as its source.
create table links (
  source bigint not null,
  target bigint not null,
  rel text not null check (rel in ('reply', 'ref', 'supersedes', 'mention')),
  primary key (source, rel, target)
);

create index links_by_target on links (target, rel, source);

create table events (
  -- Orders the events of one context. It has gaps and commits out of order: see log.
  id bigint generated always as identity primary key,
  space text collate "C" not null,
  -- Null for an event of the space itself.
  context bigint,
  kind text not null,
  recorded_at timestamptz not null,
  actor text not null,
  -- What replay needs. It holds no free text, and so outlives erasure.
  facts jsonb not null,
  -- Free text. Erasure removes it with its salt, and leaves the commitment.
  details jsonb,
  salt bytea,
  commitment bytea,
  retry_key text collate "C"
);

create index events_by_context on events (context, id);
create index events_by_alias on events (space, (details ->> 'alias')) where details ? 'alias';

-- Numbers each space's events from 0, without gaps, after they have committed.
-- A position is the feed's cursor and the ledger's leaf index.
create table log (
  space text collate "C" not null,
  position bigint not null,
  event bigint not null unique,
  primary key (space, position)
);

create table log_heads (
  space text collate "C" primary key,
  size bigint not null
) with (fillfactor = 20);

-- Committed events that wait for a position, one row for each writing statement. Writers take no lock.
create table unsequenced (
  space text collate "C" not null,
  events bigint[] not null
) with (autovacuum_vacuum_scale_factor = 0, autovacuum_vacuum_threshold = 1000, vacuum_truncate = false);

create index unsequenced_by_space on unsequenced (space);

create function queue_events() returns trigger language plpgsql as $$
begin
  insert into ctxbus.unsequenced select space, array_agg(id) from inserted group by space;
  return null;
end $$;

create trigger queue_events after insert on events
  referencing new table as inserted for each statement execute function queue_events();

-- Gives positions to the waiting events of a space, and returns the size of its log.
create function advance_log(of_space text) returns bigint language plpgsql as $$
declare
  head bigint;
  added bigint;
begin
  if not exists (select from ctxbus.unsequenced where space = of_space collate "C") then
    return coalesce((select size from ctxbus.log_heads where space = of_space collate "C"), 0);
  end if;

  insert into ctxbus.log_heads values (of_space, 0) on conflict do nothing;
  select size into head from ctxbus.log_heads where space = of_space collate "C" for update;

  with taken as (delete from ctxbus.unsequenced where space = of_space collate "C" returning events)
  insert into ctxbus.log (space, position, event)
  select of_space, head + row_number() over (order by event) - 1, event
  from taken, unnest(taken.events) as event;
  get diagnostics added = row_count;

  update ctxbus.log_heads set size = head + added where space = of_space collate "C";
  return head + added;
end $$;

-- How far each kind of derived data has followed a space's log.
create table cursors (
  space text collate "C" not null,
  follower text collate "C" not null,
  position bigint not null,
  primary key (space, follower)
) with (fillfactor = 20);

-- What the vaults on other machines last said about themselves.
create table mirrors (
  space text collate "C" not null,
  name text not null,
  position bigint not null,
  problem text,
  reported_at timestamptz not null,
  primary key (space, name)
);

create table holds (
  space text collate "C" not null,
  id text collate "C" not null,
  number bigint generated always as identity,
  state text not null default 'open' check (state in ('open', 'corrected', 'extended', 'rejected', 'erased')),
  -- The operation that the message was sent to.
  operation text not null,
  -- The message as it was last sent, and the earlier drafts that it corrects.
  submission json not null,
  drafts json not null default '[]',
  faults json not null,
  -- Of the first submission and its sender: sending it again finds this hold.
  digest text collate "C" not null,
  caller text not null,
  actor text not null,
  agent text,
  held_at timestamptz not null,
  closed_at timestamptz,
  closed_by text,
  -- The context that the message became.
  context bigint,
  primary key (space, id)
);

create unique index holds_open on holds (space, digest) where state = 'open';
create index holds_by_state on holds (space, state, number);

-- The same formula as src/context/reliability.ts. The exponent is capped because Postgres refuses an underflow.
create function reliability_at(
  strength double precision,
  anchored_at timestamptz,
  half_life_days double precision,
  pinned_at timestamptz,
  moment timestamptz
) returns double precision language sql immutable parallel safe as $$
  select strength * power(2::double precision, -least(
    500,
    greatest(0, extract(epoch from least(moment, pinned_at) - anchored_at)::double precision) / 86400 / half_life_days
  ))
$$;

create view reliability as
select space, id, status, score,
       case when score >= 0.7 then 'fresh' when score >= 0.3 then 'fading' else 'stale' end as band
from contexts, reliability_at(strength, anchored_at, half_life_days, pinned_at, now()) as score;
