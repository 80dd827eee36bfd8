-- Few contexts are pinned or wait for an answer, so these let a brief find them at almost no cost to a write.

create index contexts_pinned on contexts (space, pinned_at) where pinned_at is not null;
create index contexts_awaiting on contexts (space, said_at) where handshake in ('open', 'mismatched');
