# Generated from /openapi.json by `python/check.sh --generate`. Do not edit.
from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any, Literal

from ._operation import operation
from .types import (
    AddPeerAnswer,
    AgentsAnswer,
    ArbitrateAnswer,
    AttachmentAnswer,
    BriefAnswer,
    Consistency,
    CreateKeyAnswer,
    CreateSpaceAnswer,
    CredentialsInput,
    DispatchAnswer,
    EraseAnswer,
    EraseManyAnswer,
    EventsAnswer,
    FeedbackAnswer,
    FsckAnswer,
    HalfLivesInput,
    HistoryAnswer,
    Hold,
    HoldsAnswer,
    Key,
    KeysAnswer,
    LedgerAnswer,
    NoteAnswer,
    PeersAnswer,
    ProveAnswer,
    PurgeAnswer,
    RecallAnswer,
    RegisterAnswer,
    RegisterCredentialsInput,
    RegisterCredentialsInput77,
    RememberAnswer,
    RememberManyAnswer,
    RemoveAgentAnswer,
    ResolveAnswer,
    RotateAnswer,
    RouteAnswer,
    RoutingInput,
    SettingsAnswer,
    SpacesAnswer,
    SpeakersAnswer,
    StatusAnswer,
    TaskAnswer,
    TasksAnswer,
    ThreadAnswer,
    ThreadsAnswer,
    TraceAnswer,
    VocabularyInput,
    WatchAnswer,
    WhoamiAnswer,
)

ROUTES = {
    "remember": "POST /v1/contexts",
    "resolve": "GET /v1/contexts/{ref}",
    "erase": "DELETE /v1/contexts/{ref}",
    "recall": "POST /v1/recall",
    "feedback": "POST /v1/contexts/{ref}/feedback",
    "brief": "POST /v1/brief",
    "thread": "GET /v1/threads/{thread}",
    "threads": "GET /v1/threads",
    "remember_many": "POST /v1/batch",
    "attachment": "GET /v1/contexts/{ref}/attachments/{sha256}",
    "watch": "GET /v1/changes",
    "holds": "GET /v1/holds",
    "hold": "GET /v1/holds/{id}",
    "arbitrate": "POST /v1/holds/{id}",
    "status": "GET /v1/status",
    "speakers": "GET /v1/speakers",
    "report_mirror": "PUT /v1/mirror",
    "trace": "GET /v1/contexts/{ref}/trace",
    "history": "GET /v1/contexts/{ref}/events",
    "prove": "GET /v1/contexts/{ref}/receipt",
    "ledger": "GET /v1/ledger",
    "consistency": "GET /v1/ledger/consistency",
    "rotate": "POST /v1/ledger/rotate",
    "events": "GET /v1/events",
    "erase_many": "POST /v1/erase",
    "fsck": "GET /v1/fsck",
    "note": "GET /v1/contexts/{ref}/note",
    "purge": "POST /v1/purge",
    "backup": "GET /v1/backup",
    "export": "GET /v1/export",
    "import": "POST /v1/import",
    "route": "POST /v1/route",
    "dispatch": "POST /v1/dispatch",
    "task": "GET /v1/dispatches/{taskId}",
    "answer_task": "POST /v1/dispatches/{taskId}",
    "cancel_task": "DELETE /v1/dispatches/{taskId}",
    "tasks": "GET /v1/dispatches",
    "register": "POST /v1/agents",
    "agents": "GET /v1/agents",
    "check_agent": "POST /v1/agents/{name}/check",
    "remove_agent": "DELETE /v1/agents/{name}",
    "add_peer": "PUT /v1/peers/{name}",
    "remove_peer": "DELETE /v1/peers/{name}",
    "peers": "GET /v1/peers",
    "whoami": "GET /v1/whoami",
    "spaces": "GET /v1/spaces",
    "create_space": "PUT /v1/spaces/{name}",
    "settings": "GET /v1/settings",
    "configure": "PATCH /v1/settings",
    "create_key": "POST /v1/keys",
    "keys": "GET /v1/keys",
    "revoke_key": "DELETE /v1/keys/{id}",
}


class Operations:
    @operation("POST /v1/contexts")
    def remember(
        self,
        /,
        message: str | None = None,
        *,
        mode: str | None = None,
        context: str | None = None,
        priority: str | None = None,
        action_type: str | None = None,
        target_zone: str | None = None,
        special_notes: str | None = None,
        body: str | None = None,
        from_: str | None = None,
        to: str | None = None,
        at: str | date | None = None,
        thread: str | None = None,
        reply_to: str | None = None,
        refs: Sequence[str] | None = None,
        supersedes: Sequence[str] | None = None,
        user: str | None = None,
        tags: Sequence[str] | None = None,
        metadata: Mapping[str, Any] | None = None,
        topic: str | None = None,
        verbatim: bool | None = None,
        redact: bool | None = None,
        expires_at: str | date | None = None,
        retry_key: str | None = None,
        **fields: Any,
    ) -> RememberAnswer:
        """Store a message, and return its ctx_ id.

        Plain text is stored as a Capture. Most other Modes need a Context and an ActionType. A message
        that cannot be mapped is held, and answered with an Intersect_Warning. Needs the write scope.

        Args:
            message: A whole message as ATP text or plain text, in place of the fields below.
            mode: Build, Review, Organize, Capture, Synthesize, Commit, Reflect or VoiceReflect.
            context: The mission, in one line.
            priority: Critical, High, Normal or Low.
            action_type: Summarize, Scaffold, Execute or Reflect.
            target_zone: Where in the project.
            special_notes: Constraints.
            body: The message.
            from_: The sending agent.
            to: The agent that is to answer.
            at: When it was said, in ISO 8601.
            thread: The conversation.
            reply_to: The ctx_ id that this answers.
            refs: The ctx_ ids that this rests on.
            supersedes: The ctx_ ids that this replaces.
            user: Whose memory it is. Without one it is shared.
            tags: Labels.
            metadata: Your own JSON, up to 16 KiB.
            topic: What it is the current word on. It replaces the last one of this topic and user.
            verbatim: Read nothing in the body as a tag or a reference.
            redact: Take secrets out before anything is stored.
            expires_at: When it is to be erased.
            retry_key: Calls with the same key and content have one effect.
        """

    @operation("GET /v1/contexts/{ref}")
    def resolve(self, ref: str, *, as_of: str | date | None = None) -> ResolveAnswer:
        """Return the context that a ctx_ or reply_ctx_ reference names, with its replies and reliability.

        Needs the read scope.

        Args:
            ref: A ctx_ or reply_ctx_ reference: an id, a hash, an alias or a unique prefix.
            as_of: An ISO 8601 time or date.
        """

    @operation("DELETE /v1/contexts/{ref}")
    def erase(self, ref: str, *, reason: str | None = None, dry_run: bool | None = None) -> EraseAnswer:
        """Remove a context's text for good. A tombstone keeps its links and proofs valid.

        Needs the admin scope.

        Args:
            ref: A ctx_ or reply_ctx_ reference: an id, a hash, an alias or a unique prefix.
            reason: Why. It is kept in the ledger.
            dry_run: Only say what would be erased.
        """

    @operation("POST /v1/recall")
    def recall(
        self,
        query: str | None = None,
        *,
        limit: int | None = None,
        mode: str | None = None,
        from_: str | None = None,
        zone: str | None = None,
        thread: str | None = None,
        since: str | date | None = None,
        until: str | date | None = None,
        user: str | None = None,
        tags: Sequence[str] | None = None,
        metadata: Mapping[str, Any] | None = None,
        topic: str | None = None,
        status: Literal["active", "superseded", "retracted"] | None = None,
        except_thread: str | None = None,
        except_ids: Sequence[str] | None = None,
        time_zone: str | None = None,
        min_relevance: float | None = None,
        as_of: str | date | None = None,
        min_reliability: float | None = None,
        max_tokens: int | None = None,
        cursor: str | None = None,
        without: Sequence[
            Literal[
                "words",
                "meaning",
                "neighbours",
                "thread",
                "links",
                "sender",
                "zone",
                "time",
                "substance",
                "form",
                "id",
                "correction",
                "reliability",
            ]
        ]
        | None = None,
    ) -> RecallAnswer:
        """Find the contexts that answer a question, current ones first.

        Without a query it lists the contexts that pass the filters, newest first. Needs the read scope.

        Args:
            query: The question, or some words.
            limit: How many, up to 200.
            mode: Only contexts of this Mode.
            from_: Only contexts from this agent.
            zone: Only contexts in this zone, or below it.
            thread: Only contexts in this thread.
            since: Only what was said at this time or later.
            until: Only what was said at this time or earlier. A date includes its day.
            user: Also what belongs to this user, or `*` for all. By default, only what is shared.
            tags: Only contexts with all of these tags.
            metadata: Only contexts whose metadata contains this.
            topic: Only contexts on this topic.
            status: Only contexts in this state. By default, all but the retracted.
            except_thread: Leave out what was said in this thread.
            except_ids: Leave out these contexts.
            time_zone: In which words such as yesterday are read. By default UTC.
            min_relevance: Only results at least this relevant. 0.5 keeps those that are clearly about the
                query.
            as_of: Answer with what the bus knew at this time.
            min_reliability: Only contexts at least this reliable.
            max_tokens: Also return one block for a prompt, within this budget.
            cursor: Without a query: from the page before.
            without: Signals to leave out of the ranking.
        """

    @operation("POST /v1/contexts/{ref}/feedback")
    def feedback(
        self,
        ref: str,
        verdict: Literal["confirm", "dispute", "pin", "unpin", "retract"],
        *,
        reason: str | None = None,
        from_: str | None = None,
        retry_key: str | None = None,
    ) -> FeedbackAnswer:
        """Confirm, dispute, pin or unpin a context, which moves its reliability, or retract your own.

        Needs the write scope.

        Args:
            ref: A ctx_ or reply_ctx_ reference: an id, a hash, an alias or a unique prefix.
            verdict: confirm, dispute, pin, unpin, or retract: it is then no longer recalled.
            reason: Why. It is kept in the ledger.
            from_: The agent whose verdict it is, if not the caller's own.
            retry_key: Calls with the same key and content have one effect.
        """

    @operation("POST /v1/brief")
    def brief(
        self,
        *,
        max_tokens: int | None = None,
        user: str | None = None,
        zone: str | None = None,
        prompt: str | None = None,
        thread: str | None = None,
        compacted_at: str | None = None,
        known: Sequence[str] | None = None,
    ) -> BriefAnswer:
        """Say what an agent should know before it starts.

        That is what is pinned, the current decisions and preferences, the open handoffs, and where the
        last thread ended. With a prompt, it is only what bears on that prompt, and often nothing. Needs
        the read scope.

        Args:
            max_tokens: The budget for the whole text.
            user: Also what belongs to this user, or `*` for all. By default, only what is shared.
            zone: Only contexts in this zone, or below it.
            prompt: Give only what bears on this.
            thread: The caller's own conversation, whose turns are left out.
            compacted_at: When that was last compacted. Its earlier turns count again.
            known: The ids of contexts that the caller has already seen.
        """

    @operation("GET /v1/threads/{thread}")
    def thread(
        self,
        thread: str,
        *,
        user: str | None = None,
        limit: int | None = None,
        cursor: str | None = None,
        last: int | None = None,
    ) -> ThreadAnswer:
        """Read a conversation: every message in it, repeats too, oldest first.

        Needs the read scope.

        Args:
            thread: The conversation.
            user: Also what belongs to this user, or `*` for all. By default, only what is shared.
            limit: How many, up to 1000.
            cursor: From the page before.
            last: Only this many of the newest messages.
        """

    @operation("GET /v1/threads")
    def threads(
        self, *, user: str | None = None, limit: int | None = None, cursor: str | None = None
    ) -> ThreadsAnswer:
        """List a space's conversations, the latest first.

        Needs the read scope.

        Args:
            user: Also what belongs to this user, or `*` for all. By default, only what is shared.
            limit: How many, up to 1000.
            cursor: From the page before.
        """

    @operation("POST /v1/batch")
    def remember_many(
        self,
        contexts: Sequence[Mapping[str, Any] | str],
        *,
        user: str | None = None,
        thread: str | None = None,
        retry_key: str | None = None,
    ) -> RememberManyAnswer:
        """Store several messages in order: all of them, or none.

        A message names an earlier one of the batch as $0, $1 and so on in replyTo, refs or supersedes.
        Needs the write scope.

        Args:
            contexts: Up to 1000 messages, each as `remember` takes it, or as text.
            user: Whose memory all of them are.
            thread: The conversation of those that name none.
            retry_key: Calls with the same key and content have one effect.
        """

    @operation("GET /v1/contexts/{ref}/attachments/{sha256}")
    def attachment(self, ref: str, sha256: str) -> AttachmentAnswer:
        """Return a file that is attached to a context.

        Needs the read scope.

        Args:
            ref: A ctx_ or reply_ctx_ reference: an id, a hash, an alias or a unique prefix.
            sha256: As the record's `attachments` give it.
        """

    @operation("GET /v1/changes")
    def watch(
        self,
        *,
        after: int | Literal["now"] | None = None,
        limit: int | None = None,
        wait: float | None = None,
        expand: bool | None = None,
        kinds: Sequence[str] | None = None,
        mode: str | None = None,
        from_: str | None = None,
        to: str | None = None,
        zone: str | None = None,
        thread: str | None = None,
    ) -> WatchAnswer:
        """Follow what happens in a space, from a cursor and with no gap.

        Over REST it is paged, or a stream of server-sent events. Over A2A it is a task that streams
        contexts. Needs the read scope.

        Args:
            after: A cursor: 0 is the start, `now` the end.
            limit: How many, up to 2000.
            wait: Seconds to wait for a change.
            expand: Include the contexts that changed.
            kinds: Only these kinds of event, such as `recorded`.
            mode: Only contexts of this Mode.
            from_: Only contexts from this agent.
            to: Only contexts for this agent.
            zone: Only contexts in this zone, or below it.
            thread: Only contexts in this thread.
        """

    @operation("GET /v1/holds")
    def holds(
        self,
        *,
        state: Literal["open", "corrected", "extended", "rejected", "erased"] | Literal["all"] | None = None,
        limit: int | None = None,
        cursor: int | None = None,
    ) -> HoldsAnswer:
        """List the messages that are held for arbitration, newest first.

        Needs the read scope.

        Args:
            state: Which holds to list.
            limit: How many, up to 200.
            cursor: From the page before.
        """

    @operation("GET /v1/holds/{id}")
    def hold(self, id: str) -> Hold:
        """Return one hold, with its message and faults.

        Needs the read scope.

        Args:
            id: The hold's id.
        """

    @operation("POST /v1/holds/{id}")
    def arbitrate(
        self,
        id: str,
        action: Literal["correct", "extend", "reject"],
        message: Any | None = None,
        *,
        vocabulary: VocabularyInput | None = None,
        reason: str | None = None,
        retry_key: str | None = None,
    ) -> ArbitrateAnswer:
        """End a hold: correct its message, extend the vocabulary, or reject it.

        A sender may correct or reject its own hold. Anything else needs the admin scope. Needs the write
        scope.

        Args:
            id: The hold's id.
            action: Send it again as `message` (or unchanged), accept its words into the vocabulary, or
                drop it.
            message: The corrected message: ATP text or an envelope.
            vocabulary: What `extend` adds. By default, the faults' tags, values and zone.
            reason: Why. It is kept in the ledger.
            retry_key: Calls with the same key and content have one effect.
        """

    @operation("GET /v1/status")
    def status(self) -> StatusAnswer:
        """Report a space's size, its backlogs and the state of the embedder.

        Needs the read scope.
        """

    @operation("GET /v1/speakers")
    def speakers(self, *, name: str | None = None, limit: int | None = None) -> SpeakersAnswer:
        """List everyone who has spoken in a space, registered or not, the latest first.

        Needs the read scope.

        Args:
            name: Only the speaker of this name.
            limit: How many, up to 5000.
        """

    @operation("PUT /v1/mirror")
    def report_mirror(
        self, *, position: int, problem: str | None = None, retry_key: str | None = None
    ) -> dict[str, Any]:
        """Tell the bus how far the caller's vault has followed a space, for `status`.

        Needs the read scope.

        Args:
            retry_key: Calls with the same key and content have one effect.
        """

    @operation("GET /v1/contexts/{ref}/trace")
    def trace(
        self,
        ref: str,
        *,
        direction: Literal["both", "ancestors", "descendants"] | None = None,
        depth: int | None = None,
        limit: int | None = None,
        cursor: str | None = None,
        as_of: str | date | None = None,
    ) -> TraceAnswer:
        """Show what led to a context and what rests on it, with a timeline and findings.

        Needs the read scope.

        Args:
            ref: A ctx_ or reply_ctx_ reference: an id, a hash, an alias or a unique prefix.
            direction: Which way to walk.
            depth: The most links from the root.
            limit: How many, up to 1000.
            cursor: From the page before.
            as_of: An ISO 8601 time or date.
        """

    @operation("GET /v1/contexts/{ref}/events")
    def history(self, ref: str, *, limit: int | None = None) -> HistoryAnswer:
        """List all that happened to one context, from which its reliability at any moment follows.

        Needs the read scope.

        Args:
            ref: A ctx_ or reply_ctx_ reference: an id, a hash, an alias or a unique prefix.
            limit: How many, up to 10000.
        """

    @operation("GET /v1/contexts/{ref}/receipt")
    def prove(self, ref: str, *, since: int | None = None) -> ProveAnswer:
        """Return a receipt for a context, which verifies offline.

        Needs the read scope.

        Args:
            ref: A ctx_ or reply_ctx_ reference: an id, a hash, an alias or a unique prefix.
            since: The size of an earlier checkpoint, to be linked with this one.
        """

    @operation("GET /v1/ledger")
    def ledger(self) -> LedgerAnswer:
        """Return the latest signed checkpoint, and the key that verifies it.

        Needs the read scope.
        """

    @operation("GET /v1/ledger/consistency")
    def consistency(self, *, from_: int, to: int | None = None) -> Consistency:
        """Prove that the log at one size continues the log at an earlier size.

        Needs the read scope.

        Args:
            from_: The size of the earlier checkpoint.
            to: The size of the later one. By default, the latest.
        """

    @operation("POST /v1/ledger/rotate")
    def rotate(self, *, retry_key: str | None = None) -> RotateAnswer:
        """Replace the key that signs checkpoints. The old key signs the handover.

        Needs the admin scope.

        Args:
            retry_key: Calls with the same key and content have one effect.
        """

    @operation("GET /v1/events")
    def events(
        self,
        *,
        actor: str | None = None,
        kind: str | None = None,
        ref: str | None = None,
        since: str | date | None = None,
        until: str | date | None = None,
        limit: int | None = None,
        cursor: int | None = None,
    ) -> EventsAnswer:
        """List a space's events by actor, kind, context and time, the latest first. The read log is among
        them.

        Needs the audit scope.

        Args:
            actor: The caller, or the agent that it spoke for.
            kind: Such as recorded, disputed or read.
            ref: Only what happened to this context, and who read it.
            since: An ISO 8601 time or date.
            until: An ISO 8601 time, or a date with all of its day.
            limit: How many, up to 1000.
            cursor: From the page before.
        """

    @operation("POST /v1/erase")
    def erase_many(
        self,
        *,
        user: str | None = None,
        tags: Sequence[str] | None = None,
        mode: str | None = None,
        from_: str | None = None,
        zone: str | None = None,
        thread: str | None = None,
        since: str | date | None = None,
        until: str | date | None = None,
        hold: str | None = None,
        reason: str | None = None,
        dry_run: bool | None = None,
    ) -> EraseManyAnswer:
        """Erase every context and held message that passes a filter, or one hold.

        A thread or a span of time takes only its own arrivals from a context that was also said
        elsewhere. Needs the admin scope.

        Args:
            user: Only what belongs to this user. What is shared stays.
            tags: Only contexts with all of these tags.
            mode: Only contexts of this Mode.
            from_: Only contexts from this agent.
            zone: Only contexts in this zone, or below it.
            thread: Only what was said in this thread.
            since: Only what was said at this time or later.
            until: Only what was said at this time or earlier. A date is its first moment.
            hold: A hold to erase, in place of a filter.
            reason: Why. It is kept in the ledger.
            dry_run: Only say what would be erased.
        """

    @operation("GET /v1/fsck")
    def fsck(self) -> FsckAnswer:
        """Recompute every hash, the tree and each context's state, and name the first row that is wrong.

        Needs the audit scope.
        """

    @operation("GET /v1/contexts/{ref}/note")
    def note(self, ref: str) -> NoteAnswer:
        """Find the note that shows a context in the vault, wherever a person has moved it.

        Needs the read scope.

        Args:
            ref: A ctx_ or reply_ctx_ reference: an id, a hash, an alias or a unique prefix.
        """

    @operation("POST /v1/purge")
    def purge(self, *, retry_key: str | None = None) -> PurgeAnswer:
        """Rewrite the database's files, so that no erased text is left in them.

        Requests wait while it runs. It needs free disk for a copy of the largest table. Needs the admin
        scope.

        Args:
            retry_key: Calls with the same key and content have one effect.
        """

    @operation("GET /v1/backup")
    def backup(self) -> Any:
        """Copy the whole bus, with every space and its secret keys, while it runs.

        Needs the admin scope.
        """

    @operation("POST /v1/route")
    def route(
        self,
        /,
        message: str | None = None,
        *,
        mode: str | None = None,
        context: str | None = None,
        priority: str | None = None,
        action_type: str | None = None,
        target_zone: str | None = None,
        special_notes: str | None = None,
        body: str | None = None,
        from_: str | None = None,
        to: str | None = None,
        at: str | date | None = None,
        thread: str | None = None,
        reply_to: str | None = None,
        refs: Sequence[str] | None = None,
        supersedes: Sequence[str] | None = None,
        user: str | None = None,
        tags: Sequence[str] | None = None,
        metadata: Mapping[str, Any] | None = None,
        topic: str | None = None,
        verbatim: bool | None = None,
        redact: bool | None = None,
        expires_at: str | date | None = None,
        **fields: Any,
    ) -> RouteAnswer:
        """Say which agent a task would go to, and why. Nothing is stored.

        Needs the read scope.

        Args:
            message: A whole message as ATP text or plain text, in place of the fields below.
            mode: Build, Review, Organize, Capture, Synthesize, Commit, Reflect or VoiceReflect.
            context: The mission, in one line.
            priority: Critical, High, Normal or Low.
            action_type: Summarize, Scaffold, Execute or Reflect.
            target_zone: Where in the project.
            special_notes: Constraints.
            body: The message.
            from_: The sending agent.
            to: The agent that is to answer.
            at: When it was said, in ISO 8601.
            thread: The conversation.
            reply_to: The ctx_ id that this answers.
            refs: The ctx_ ids that this rests on.
            supersedes: The ctx_ ids that this replaces.
            user: Whose memory it is. Without one it is shared.
            tags: Labels.
            metadata: Your own JSON, up to 16 KiB.
            topic: What it is the current word on. It replaces the last one of this topic and user.
            verbatim: Read nothing in the body as a tag or a reference.
            redact: Take secrets out before anything is stored.
            expires_at: When it is to be erased.
        """

    @operation("POST /v1/dispatch")
    def dispatch(
        self,
        /,
        message: str | None = None,
        *,
        mode: str | None = None,
        context: str | None = None,
        priority: str | None = None,
        action_type: str | None = None,
        target_zone: str | None = None,
        special_notes: str | None = None,
        body: str | None = None,
        from_: str | None = None,
        to: str | None = None,
        at: str | date | None = None,
        thread: str | None = None,
        reply_to: str | None = None,
        refs: Sequence[str] | None = None,
        supersedes: Sequence[str] | None = None,
        user: str | None = None,
        tags: Sequence[str] | None = None,
        metadata: Mapping[str, Any] | None = None,
        topic: str | None = None,
        verbatim: bool | None = None,
        redact: bool | None = None,
        expires_at: str | date | None = None,
        recall_tokens: int | None = None,
        retry_key: str | None = None,
        **fields: Any,
    ) -> DispatchAnswer:
        """Remember a task, send it to the agent that fits best, and remember the answer.

        It needs the read scope too, since the agent is sent what the task refers to. Needs the write
        scope.

        Args:
            message: A whole message as ATP text or plain text, in place of the fields below.
            mode: Build, Review, Organize, Capture, Synthesize, Commit, Reflect or VoiceReflect.
            context: The mission, in one line.
            priority: Critical, High, Normal or Low.
            action_type: Summarize, Scaffold, Execute or Reflect.
            target_zone: Where in the project.
            special_notes: Constraints.
            body: The message.
            from_: The sending agent.
            to: The agent that is to answer.
            at: When it was said, in ISO 8601.
            thread: The conversation.
            reply_to: The ctx_ id that this answers.
            refs: The ctx_ ids that this rests on.
            supersedes: The ctx_ ids that this replaces.
            user: Whose memory it is. Without one it is shared.
            tags: Labels.
            metadata: Your own JSON, up to 16 KiB.
            topic: What it is the current word on. It replaces the last one of this topic and user.
            verbatim: Read nothing in the body as a tag or a reference.
            redact: Take secrets out before anything is stored.
            expires_at: When it is to be erased.
            recall_tokens: Send along this much recalled memory.
            retry_key: Calls with the same key and content have one effect.
        """

    @operation("GET /v1/dispatches/{taskId}")
    def task(self, task_id: str, *, wait: float | None = None) -> TaskAnswer:
        """Return the state of a dispatched task, and its answer.

        Needs the read scope.

        Args:
            task_id: As dispatch gave it.
            wait: Seconds to wait for it to end, or to ask for input.
        """

    @operation("POST /v1/dispatches/{taskId}")
    def answer_task(self, task_id: str, message: str, *, retry_key: str | None = None) -> TaskAnswer:
        """Answer the question of an agent that needs input for a task.

        Needs the write scope.

        Args:
            task_id: As dispatch gave it.
            message: The answer, as ATP text or plain text.
            retry_key: Calls with the same key and content have one effect.
        """

    @operation("DELETE /v1/dispatches/{taskId}")
    def cancel_task(self, task_id: str, *, retry_key: str | None = None) -> TaskAnswer:
        """Cancel a dispatched task, and tell its agent.

        Needs the write scope.

        Args:
            task_id: As dispatch gave it.
            retry_key: Calls with the same key and content have one effect.
        """

    @operation("GET /v1/dispatches")
    def tasks(
        self, *, open: bool | None = None, limit: int | None = None, cursor: int | None = None
    ) -> TasksAnswer:
        """List dispatched tasks, newest first.

        Needs the read scope.

        Args:
            open: Only those that have not ended.
            limit: How many, up to 200.
            cursor: From the page before.
        """

    @operation("POST /v1/agents")
    def register(
        self,
        card_url: str,
        *,
        capabilities: Sequence[str] | None = None,
        name: str | None = None,
        credentials: str
        | CredentialsInput
        | RegisterCredentialsInput
        | RegisterCredentialsInput77
        | None = None,
        concurrency: int | None = None,
        timeout_seconds: float | None = None,
        retry_key: str | None = None,
    ) -> RegisterAnswer:
        """Register an agent by the URL of its Agent Card, or register it anew.

        Needs the admin scope.

        Args:
            card_url: Of its card, or of the agent if the card is at a well-known path.
            capabilities: What it can do that its card does not say.
            name: In place of the name on its card.
            credentials: A bearer token, or {apiKey, header}, or {username, password}. Stored encrypted,
                and never shown.
            concurrency: How many tasks it is given at once.
            timeout_seconds: How long it may take over a task.
            retry_key: Calls with the same key and content have one effect.
        """

    @operation("GET /v1/agents")
    def agents(self) -> AgentsAnswer:
        """List the registered agents, with their capabilities and trust.

        Needs the read scope.
        """

    @operation("POST /v1/agents/{name}/check")
    def check_agent(self, name: str, *, retry_key: str | None = None) -> RegisterAnswer:
        """Fetch an agent's card again now.

        Needs the admin scope.

        Args:
            retry_key: Calls with the same key and content have one effect.
        """

    @operation("DELETE /v1/agents/{name}")
    def remove_agent(self, name: str) -> RemoveAgentAnswer:
        """Remove an agent. Its waiting tasks go to the next that fits.

        Needs the admin scope.
        """

    @operation("PUT /v1/peers/{name}")
    def add_peer(
        self,
        name: str,
        *,
        peer_url: str,
        verifier_key: str,
        credentials: str
        | CredentialsInput
        | RegisterCredentialsInput
        | RegisterCredentialsInput77
        | None = None,
        retry_key: str | None = None,
    ) -> AddPeerAnswer:
        """List another ctxbus as a peer, to be asked for ids that are unknown here.

        Needs the admin scope.

        Args:
            peer_url: Of the other bus, with /spaces/NAME unless its space is the default.
            verifier_key: As `ctxbus ledger` prints it there.
            credentials: A bearer token, or {apiKey, header}, or {username, password}. Stored encrypted,
                and never shown.
            retry_key: Calls with the same key and content have one effect.
        """

    @operation("DELETE /v1/peers/{name}")
    def remove_peer(self, name: str) -> RemoveAgentAnswer:
        """Remove a peer. The contexts that came from it stay.

        Needs the admin scope.
        """

    @operation("GET /v1/peers")
    def peers(self) -> PeersAnswer:
        """List a space's peers.

        Needs the read scope.
        """

    @operation("GET /v1/whoami")
    def whoami(self) -> WhoamiAnswer:
        """Say who the caller is, and what it may do."""

    @operation("GET /v1/spaces")
    def spaces(self) -> SpacesAnswer:
        """List the spaces that the caller may use.

        Needs the read scope.
        """

    @operation("PUT /v1/spaces/{name}")
    def create_space(self, name: str, *, retry_key: str | None = None) -> CreateSpaceAnswer:
        """Make a space, unless it exists.

        Needs the admin scope.

        Args:
            retry_key: Calls with the same key and content have one effect.
        """

    @operation("GET /v1/settings")
    def settings(self) -> SettingsAnswer:
        """Return a space's vocabulary, zones, half-lives, retention and routing.

        Needs the read scope.
        """

    @operation("PATCH /v1/settings")
    def configure(
        self,
        *,
        vocabulary: VocabularyInput | None = None,
        zones: Sequence[str] | None = None,
        strict: bool | None = None,
        half_lives: HalfLivesInput | None = None,
        read_log: bool | None = None,
        secrets: Literal["warn", "redact", "hold"] | None = None,
        expire_days: float | None | None = None,
        legal_hold: bool | None = None,
        reason: str | None = None,
        routing: RoutingInput | None = None,
        retry_key: str | None = None,
    ) -> SettingsAnswer:
        """Change a space's settings. Each field that is given replaces the present one.

        Needs the admin scope.

        Args:
            vocabulary: Added tags, values and synonyms.
            zones: If any, a TargetZone must lie in one.
            strict: An opening message needs all six tags.
            half_lives: Days by Mode, and factors by Priority.
            read_log: Record what each resolve and recall returned to whom.
            secrets: For a message with a secret in it: warn, redact or hold.
            expire_days: Erase what arrived more than this many days ago, for good. 0 switches that off.
            legal_hold: Stop all erasure and expiry, until this is lifted.
            reason: Why the legal hold is set or lifted. It is kept in the ledger.
            routing: How tasks are routed and delivered.
            retry_key: Calls with the same key and content have one effect.
        """

    @operation("POST /v1/keys")
    def create_key(
        self,
        *,
        agent: str | None = None,
        scopes: Sequence[Literal["read", "write", "audit", "admin"]] | None = None,
        spaces: Sequence[str | Literal["*"]] | None = None,
        any_agent: bool | None = None,
        label: str | None = None,
        rate_limit: int | None = None,
        expires_at: str | date | None = None,
        certificate: str | None = None,
        retry_key: str | None = None,
    ) -> CreateKeyAnswer:
        """Make a key, and its spaces. Its secret is shown once.

        Needs the admin scope.

        Args:
            agent: The agent that it writes as.
            scopes: Of read, write, audit and admin.
            spaces: * is all. By default, this space.
            any_agent: It may write as any agent.
            label: A note for lists.
            rate_limit: Calls a minute; 0 is no limit.
            expires_at: An ISO 8601 time or date.
            certificate: The common name of a client certificate that stands in for a secret.
            retry_key: Calls with the same key and content have one effect.
        """

    @operation("GET /v1/keys")
    def keys(self) -> KeysAnswer:
        """List keys, without their secrets.

        Needs the admin scope.
        """

    @operation("DELETE /v1/keys/{id}")
    def revoke_key(self, id: str) -> Key:
        """Revoke a key.

        Needs the admin scope.

        Args:
            id: The key's id, not its secret.
        """
