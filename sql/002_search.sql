-- The indexes of recall. All of it follows the log, and can be rebuilt from it.
-- Words and names are kept as 53-bit hashes (src/recall/document.ts), which compare faster than text.

create table search_documents (
  context bigint primary key,
  space text collate "C" not null,
  -- Sorted, so that width_bucket finds a term by bisection. `counts` has one byte for each.
  terms bigint[] not null,
  counts bytea not null,
  length integer not null,
  -- What filters ask for: mode, sender, zones and every thread that it arrived in.
  facets bigint[] not null,
  -- Its first thread, and its place there.
  thread bigint,
  turn integer,
  asks boolean not null,
  said_at timestamptz not null,
  last_said_at timestamptz not null,
  recorded_at timestamptz not null
);

-- Hashes do not compress.
alter table search_documents alter terms set storage external, alter counts set storage external;

-- New entries wait in a pending list of this many kB, which `mergeWords` empties when writes calm down.
create index search_by_term on search_documents using gin (terms) with (gin_pending_list_limit = 4096);
create index search_by_facet on search_documents using gin (facets) with (gin_pending_list_limit = 1024);
create index search_by_turn on search_documents (thread, turn) where thread is not null;
create index search_by_time on search_documents (space, said_at, context);

-- In how many documents of its space a term stands.
create table search_terms (
  space text collate "C" not null,
  term bigint not null,
  documents integer not null,
  primary key (term, space)
) with (fillfactor = 70);

create table search_totals (
  space text collate "C" primary key,
  documents bigint not null,
  length bigint not null
) with (fillfactor = 20);

-- Each model has a table vectors_<id> of its own, so that vectors of two models never meet.
create table vector_indexes (
  id integer generated always as identity primary key,
  identity text not null unique,
  used_at timestamptz not null default now()
);

-- A stretch of a log that a worker is embedding. If its lease runs out, another takes it over.
create table embedding_claims (
  index integer not null references vector_indexes on delete cascade,
  space text collate "C" not null,
  start bigint not null,
  stop bigint not null,
  lease_until timestamptz not null,
  primary key (index, space, start)
);

-- `damping` is BM25's k1, scaled for the document's length.
create function bm25(terms bigint[], counts bytea, wanted bigint[], weights float8[], damping float8)
returns float8 language plpgsql immutable parallel safe as $$
declare
  score float8 := 0;
  place integer;
begin
  for term in 1 .. cardinality(wanted) loop
    place := width_bucket(wanted[term], terms);
    if terms[place] = wanted[term] then
      score := score + weights[term] / (1 + damping / get_byte(counts, place - 1));
    end if;
  end loop;
  return score;
end $$;
