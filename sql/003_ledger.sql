-- The Merkle tree over each space's log, and the guards on history.

-- One row. It ties the database to its key file.
create table bus (
  single boolean primary key default true check (single),
  id uuid not null default gen_random_uuid(),
  public_key text,
  -- Of the secret that encrypts stored credentials.
  fingerprint text
);

insert into bus default values;

create table ledgers (
  space text collate "C" primary key,
  -- The latest only: a consistency proof can be made from any earlier size.
  checkpoint text not null,
  verifier_key text not null,
  earlier_keys text[] not null,
  rotations text[] not null,
  published text
) with (fillfactor = 20);

-- Up to 32 hashes of every fifth level of the tree (src/ledger/tree.ts). The levels between are recomputed.
create table tiles (
  space text collate "C" not null,
  level smallint not null,
  index bigint not null,
  hashes bytea not null,
  primary key (space, level, index)
);

-- These indexes leave out the kinds that every write makes.
create index events_of_note on events (context, id) where kind not in ('recorded', 'replied', 'referenced');
create index events_by_read on events using gin ((facts -> 'contexts')) where kind = 'read';

create function refuse_change() returns trigger language plpgsql as $$
begin
  raise exception 'ctxbus.% is history: % is refused', tg_table_name, lower(tg_op) using errcode = 'restrict_violation';
end $$;

create trigger history before delete or truncate on events for each statement execute function refuse_change();
create trigger history before delete or truncate on contexts for each statement execute function refuse_change();
create trigger history before update or delete or truncate on log for each statement execute function refuse_change();
create trigger history before update or delete or truncate on links for each statement execute function refuse_change();
create trigger history before update or truncate on attachments for each statement execute function refuse_change();

-- Erasure may take free text away. Nothing else may change.
create trigger only_erasure before update on events for each row
  when (
    new.details is not null or new.salt is not null
    or (new.id, new.space, new.context, new.kind, new.recorded_at, new.actor, new.facts, new.commitment)
       is distinct from (old.id, old.space, old.context, old.kind, old.recorded_at, old.actor, old.facts, old.commitment)
  )
  execute function refuse_change();

create trigger only_erasure before update of record on contexts for each row
  when (new.record is not null or new.status <> 'erased')
  execute function refuse_change();

create trigger fixed before update of key, space, id, hash, recorded_at, actor, said_at on contexts
  for each statement execute function refuse_change();
