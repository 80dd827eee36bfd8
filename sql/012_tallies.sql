-- What lets the lists of threads and of speakers be read without reading the space. Whoever asks for one first adds the
-- events since the cursor `tallies` (src/features/memory/tallies.ts), so a write pays nothing for them.

-- A thread's arrivals of one user, of nobody (''), or of all ('*').
create table thread_tallies (
  space text collate "C" not null,
  thread text not null,
  owner text collate "C" not null,
  messages bigint not null,
  -- The first five by name.
  speakers text[] not null,
  first_said_at timestamptz not null,
  -- Of the arrivals said then, the earliest.
  first_event bigint not null,
  last_said_at timestamptz not null,
  last_event bigint not null,
  primary key (space, thread, owner)
);

create index thread_tallies_by_time on thread_tallies (space, owner, last_said_at, last_event);

create table speaker_tallies (
  space text collate "C" not null,
  -- From `speaker_of`.
  speaker bytea not null,
  -- By a `from`, and not only as the caller.
  named boolean not null,
  -- The first ten by name.
  actors text[] not null,
  contexts bigint not null,
  decisions bigint not null,
  first_said_at timestamptz not null,
  last_said_at timestamptz not null,
  -- The key of its latest context, which has the latest spelling of its name.
  latest bigint not null,
  primary key (space, speaker, named)
);

create index speaker_tallies_by_time on speaker_tallies (space, last_said_at, latest);

-- Names compare without case. A caller's name may be too long for an index.
create function speaker_of(name text) returns bytea language sql stable parallel safe as $$
  select sha256(convert_to(lower(name), 'UTF8'))
$$;

-- A dispute can be withdrawn, so these are counted afresh.
create index contexts_disputed on contexts (space) where disputes > 0;

-- A tally cannot tell what an erasure takes from it, so the next reader counts the space again.
create function drop_tallies() returns trigger language plpgsql as $$
begin
  -- The lock that a reader holds while it adds to them.
  insert into ctxbus.cursors values (new.space, 'tallies', 0) on conflict do nothing;
  perform from ctxbus.cursors where space = new.space and follower = 'tallies' for update;

  update ctxbus.cursors set position = 0 where space = new.space and follower = 'tallies' and position > 0;
  if found then
    delete from ctxbus.thread_tallies where space = new.space;
    delete from ctxbus.speaker_tallies where space = new.space;
  end if;
  return null;
end $$;

create trigger drop_tallies after insert on events for each row
  when (new.kind in ('erased', 'unsaid'))
  execute function drop_tallies();
