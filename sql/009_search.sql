-- What recall's filters and its ranking need of a context. No column here rewrites the table: a row of the first
-- release has `version` 1 and goes on serving, until a background job has read its context again.

alter table search_documents
  add column version smallint not null default 1,
  -- The hash of its user. 0 is shared.
  add column owner bigint not null default 0,
  -- Where its latest arrival stands in the log. It orders what was said at one moment.
  add column position bigint not null default 0,
  -- How many passages its text has. If several, `places` has four bytes for each term: a bit for each passage that
  -- holds it, or for each run of passages where there are more than 32.
  add column passages integer not null default 1,
  add column places bytea,
  add column superseded_at timestamptz,
  add column retracted_at timestamptz;

update search_documents d
set superseded_at = (select min(recorded_at) from events where context = d.context and kind = 'superseded')
where context in (select target from links where rel = 'supersedes');

create index search_by_owner on search_documents (space, owner);
create index search_by_repeat on search_documents (space, last_said_at) where last_said_at > said_at;
create index search_outdated on search_documents (space, context) where version < 2;
