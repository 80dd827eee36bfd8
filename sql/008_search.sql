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
  -- Bits for what kind of statement it is (src/features/recall/text/traits.ts).
  add column traits smallint not null default 0,
  add column superseded_at timestamptz,
  add column retracted_at timestamptz;

update search_documents d
set superseded_at = (select min(recorded_at) from events where context = d.context and kind = 'superseded')
where context in (select target from links where rel = 'supersedes');

create index search_by_owner on search_documents (space, owner);
create index search_by_repeat on search_documents (space, last_said_at) where last_said_at > said_at;
create index search_outdated on search_documents (space, context) where version < 2;

-- The long words of a space, so that a query finds the compounds that hold one of its words. A word goes with the last
-- document that has it.
create table search_words (
  space text collate "C" not null,
  term bigint not null,
  word text collate "C" not null,
  primary key (term, space)
);

create function fragments_of(space text, word text) returns text[] language plpgsql immutable parallel safe as $$
declare
  fragments text[] := '{}';
begin
  for start in 1 .. length(word) - 3 loop
    fragments := fragments || (substr(word, start, 4) || space);
  end loop;
  return fragments;
end $$;

create index search_words_by_fragment on search_words using gin (fragments_of(space, word)) with (fastupdate = off);

-- For each wanted term, the places of a document that hold it: 0 for none, and -1 for all, as for its Context line.
create function places_of(terms bigint[], counts bytea, places bytea, wanted bigint[])
returns integer[] language plpgsql immutable parallel safe as $$
declare
  found integer[] := array_fill(0, array[cardinality(wanted)]);
  place integer;
begin
  for term in 1 .. cardinality(wanted) loop
    place := width_bucket(wanted[term], terms);
    if terms[place] = wanted[term] then
      found[term] := case
        when places is not null then ('x' || encode(substring(places from 4 * place - 3 for 4), 'hex'))::bit(32)::integer
        when get_byte(counts, place - 1) >= 3 then -1
        else 1
      end;
    end if;
  end loop;
  return found;
end $$;
