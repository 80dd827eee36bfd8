# Generated from /openapi.json by `python/check.sh --generate`. Do not edit.
"""The shapes of answers and of nested input. They are plain dicts, with the bus's own keys."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal

from typing_extensions import NotRequired, TypedDict


class RememberAnswer(TypedDict):
    id: str
    hash: str
    created: bool
    status: Literal["active", "superseded", "retracted", "erased"]
    ack: str
    notice: NotRequired[str]
    mended: NotRequired[list[str]]


class Acks(TypedDict):
    mode: NotRequired[str]
    priority: NotRequired[str]
    actionType: NotRequired[str]
    targetZone: NotRequired[str]
    specialNotes: NotRequired[str]


class Attachment(TypedDict):
    name: NotRequired[str]
    mediaType: NotRequired[str]
    sha256: NotRequired[str]
    url: NotRequired[str]


ContextRecord = TypedDict(
    "ContextRecord",
    {
        "v": Literal[1],
        "mode": NotRequired[str],
        "context": NotRequired[str],
        "priority": NotRequired[str],
        "actionType": NotRequired[str],
        "targetZone": NotRequired[str],
        "specialNotes": NotRequired[str],
        "body": NotRequired[str],
        "from": NotRequired[str],
        "to": NotRequired[str],
        "at": NotRequired[str],
        "replyTo": NotRequired[str],
        "refs": NotRequired[list[str]],
        "supersedes": NotRequired[list[str]],
        "acks": NotRequired[Acks],
        "signal": NotRequired[str],
        "expect": NotRequired[str],
        "extra": NotRequired[dict[str, str | list[str]]],
        "attachments": NotRequired[list[Attachment]],
        "nonce": NotRequired[str],
        "user": NotRequired[str],
        "tags": NotRequired[list[str]],
        "metadata": NotRequired[dict[str, Any]],
        "topic": NotRequired[str],
    },
)


class Effective(TypedDict):
    mode: NotRequired[str]
    priority: NotRequired[str]
    zone: NotRequired[str]


class Reliability(TypedDict):
    score: float
    band: Literal["fresh", "fading", "stale"]
    strength: float
    anchoredAt: str
    halfLifeDays: float
    pinnedAt: NotRequired[str]
    disputed: bool


Link = TypedDict(
    "Link",
    {
        "id": str,
        "title": str,
        "from": NotRequired[str],
        "signal": NotRequired[str],
        "saidAt": str,
        "recordedAt": str,
        "rel": Literal["reply", "ref", "supersedes", "mention"],
    },
)
Reply = TypedDict(
    "Reply",
    {
        "id": str,
        "title": str,
        "from": NotRequired[str],
        "signal": NotRequired[str],
        "saidAt": str,
        "recordedAt": str,
    },
)


class ResolveAnswer(TypedDict):
    id: str
    hash: str
    space: str
    record: NotRequired[ContextRecord]
    recordedAt: str
    saidAt: str
    lastSaidAt: NotRequired[str]
    actor: str
    origin: NotRequired[str]
    thread: NotRequired[str]
    effective: Effective
    status: Literal["active", "superseded", "retracted", "erased"]
    reliability: Reliability
    handshake: Literal["none", "open", "acknowledged", "declined", "mismatched"]
    assignee: NotRequired[str]
    links: list[Link]
    replies: list[Reply]
    referencedBy: list[Reply]
    supersededBy: list[str]
    truncated: NotRequired[bool]
    citation: str


class EraseAnswer(TypedDict):
    id: str
    status: str
    erased: bool
    holds: list[str]
    notesLeft: list[str]
    notClean: list[str]
    notice: NotRequired[str]


class RecallResult(TypedDict):
    id: str
    score: float
    relevance: NotRequired[float]
    excerpt: str
    record: ContextRecord
    saidAt: str
    lastSaidAt: NotRequired[str]
    thread: NotRequired[str]
    status: Literal["active", "superseded", "retracted", "erased"]
    reliability: Reliability
    why: dict[str, float]
    newer: NotRequired[list[str]]
    replaces: NotRequired[list[str]]
    rivals: NotRequired[list[str]]
    citation: str


class Packed(TypedDict):
    text: str
    tokens: int
    included: list[str]
    dropped: float


class RecallAnswer(TypedDict):
    results: list[RecallResult]
    packed: NotRequired[Packed]
    cursor: NotRequired[str]
    notice: NotRequired[str]


class FeedbackAnswer(TypedDict):
    id: str
    verdict: Literal["confirm", "dispute", "pin", "unpin", "retract"]
    counted: bool
    status: Literal["active", "superseded", "retracted", "erased"]
    reliability: Reliability


class BriefAnswer(TypedDict):
    text: str
    ids: list[str]
    tokens: int


class ThreadMessage(TypedDict):
    id: str
    saidAt: str
    status: Literal["active", "superseded", "retracted", "erased"]
    record: ContextRecord


class ThreadAnswer(TypedDict):
    messages: list[ThreadMessage]
    cursor: NotRequired[str]


class Thread(TypedDict):
    thread: str
    title: str
    messages: int
    speakers: list[str]
    firstSaidAt: str
    lastSaidAt: str


class ThreadsAnswer(TypedDict):
    threads: list[Thread]
    cursor: NotRequired[str]


class RememberManyRecallResult(TypedDict):
    id: str
    hash: str
    created: bool
    status: Literal["active", "superseded", "retracted", "erased"]
    notice: NotRequired[str]
    mended: NotRequired[list[str]]


class RememberManyAnswer(TypedDict):
    results: list[RememberManyRecallResult]


class AttachmentAnswer(TypedDict):
    name: NotRequired[str]
    mediaType: NotRequired[str]
    bytes: str


class Facts(TypedDict):
    halfLifeDays: NotRequired[float]
    saidAt: NotRequired[str]
    addressed: NotRequired[bool]
    reanchors: NotRequired[bool]
    source: NotRequired[str]
    liftsTo: NotRequired[str]
    counts: NotRequired[bool]
    withdraws: NotRequired[float]
    assignee: NotRequired[str]
    hold: NotRequired[str]
    expiresAt: NotRequired[str]
    arrivals: NotRequired[list[float]]
    lastSaidAt: NotRequired[str]


class Details(TypedDict):
    thread: NotRequired[str]
    alias: NotRequired[str]
    deadline: NotRequired[str]
    hops: NotRequired[float]
    agent: NotRequired[str]
    reason: NotRequired[str]


class Change(TypedDict):
    kind: str
    id: NotRequired[str]
    recordedAt: str
    actor: str
    facts: Facts
    details: NotRequired[Details]
    cursor: int


class WatchAnswer(TypedDict):
    changes: list[Change]
    contexts: NotRequired[list[ResolveAnswer]]
    cursor: int
    size: int


class Fault(TypedDict):
    code: Literal[
        "unmapped_tag",
        "unmapped_value",
        "missing_tag",
        "conflicting_tag",
        "unknown_zone",
        "unknown_ref",
        "ambiguous_ref",
        "ack_mismatch",
        "no_agent",
        "secret",
    ]
    message: str
    tag: NotRequired[str]
    value: NotRequired[str]
    line: NotRequired[int]
    suggestion: NotRequired[str]
    candidates: NotRequired[list[str]]


class Hold(TypedDict):
    id: str
    state: Literal["open", "corrected", "extended", "rejected", "erased"]
    operation: str
    message: Any
    tags: NotRequired[dict[str, Any]]
    drafts: list[Any]
    faults: list[Fault]
    thread: NotRequired[str]
    actor: str
    heldAt: str
    closedAt: NotRequired[str]
    closedBy: NotRequired[str]
    context: NotRequired[str]


class HoldsAnswer(TypedDict):
    holds: list[Hold]
    cursor: NotRequired[int]


class ArbitrateAnswer(TypedDict):
    hold: str
    state: Literal["open", "corrected", "extended", "rejected", "erased"]
    id: NotRequired[str]
    hash: NotRequired[str]
    created: NotRequired[bool]
    status: NotRequired[Literal["active", "superseded", "retracted", "erased"]]
    ack: NotRequired[str]
    notice: NotRequired[str]
    mended: NotRequired[list[str]]
    taskId: NotRequired[str]


class VocabularyInput(TypedDict):
    tags: NotRequired[Sequence[str]]
    values: NotRequired[Mapping[str, Sequence[str]]]
    synonyms: NotRequired[Mapping[str, str]]


class Backlog(TypedDict):
    embed: float
    mirror: float
    seal: float


class Embedder(TypedDict):
    model: str
    state: Literal["loading", "ready", "unavailable"]
    runtime: NotRequired[Literal["native", "wasm", "endpoint"]]
    problem: NotRequired[str]


class Mirror(TypedDict):
    name: str
    backlog: float
    problem: NotRequired[str]
    folder: NotRequired[str]


class StatusAnswer(TypedDict):
    space: str
    version: str
    database: Literal["embedded", "server"]
    data: NotRequired[str]
    contexts: int
    erased: int
    events: int
    holds: int
    backlog: Backlog
    embedder: Embedder
    mirrors: list[Mirror]


class Speaker(TypedDict):
    name: str
    named: bool
    actors: list[str]
    contexts: int
    decisions: int
    disputed: int
    firstSaidAt: str
    lastSaidAt: str


class SpeakersAnswer(TypedDict):
    speakers: list[Speaker]
    truncated: bool


Node = TypedDict(
    "Node",
    {
        "id": str,
        "title": str,
        "from": NotRequired[str],
        "signal": NotRequired[str],
        "saidAt": str,
        "recordedAt": str,
        "depth": int,
        "mode": NotRequired[str],
        "to": NotRequired[str],
        "actor": str,
        "status": Literal["active", "superseded", "retracted", "erased"],
        "handshake": Literal["none", "open", "acknowledged", "declined", "mismatched"],
        "reliability": Reliability,
    },
)
Edge = TypedDict("Edge", {"from": str, "to": str, "rel": Literal["reply", "ref", "supersedes", "mention"]})


class Event(TypedDict):
    kind: str
    id: NotRequired[str]
    recordedAt: str
    actor: str
    facts: Facts
    details: NotRequired[Details]


class Finding(TypedDict):
    kind: Literal[
        "unacknowledged_handoff",
        "ack_mismatch",
        "relied_on_stale",
        "relied_on_disputed",
        "relied_on_superseded",
        "relied_on_retracted",
        "rests_on_disputed",
        "rests_on_superseded",
        "rests_on_retracted",
    ]
    id: str
    cause: NotRequired[str]
    message: str


class ContextEvent(TypedDict):
    kind: str
    context: NotRequired[str]
    recordedAt: str
    actor: str
    facts: dict[str, Any]
    commitment: NotRequired[str]


class Later(TypedDict):
    index: int
    event: ContextEvent
    details: NotRequired[dict[str, Any]]
    salt: NotRequired[str]
    proof: list[str]


class Context(TypedDict):
    id: str
    hash: str
    record: NotRequired[dict[str, Any]]
    index: int
    event: ContextEvent
    details: NotRequired[dict[str, Any]]
    salt: NotRequired[str]
    proof: list[str]
    later: NotRequired[list[Later]]


Consistency = TypedDict("Consistency", {"from": int, "to": int, "proof": list[str]})


class Bundle(TypedDict):
    format: Literal["ctxbus-bundle/1"]
    contexts: list[Context]
    checkpoint: str
    rotations: NotRequired[list[str]]
    consistency: NotRequired[Consistency]


class TraceAnswer(TypedDict):
    root: str
    nodes: list[Node]
    edges: list[Edge]
    events: list[Event]
    findings: list[Finding]
    cursor: NotRequired[str]
    text: NotRequired[str]
    bundle: NotRequired[Bundle]


class HistoryAnswer(TypedDict):
    events: list[Event]
    truncated: bool


class ProveAnswer(TypedDict):
    format: Literal["ctxbus-receipt/1"]
    id: str
    hash: str
    record: NotRequired[dict[str, Any]]
    index: int
    event: ContextEvent
    details: NotRequired[dict[str, Any]]
    salt: NotRequired[str]
    proof: list[str]
    later: NotRequired[list[Later]]
    checkpoint: str
    rotations: NotRequired[list[str]]
    consistency: NotRequired[Consistency]


class LedgerAnswer(TypedDict):
    size: int
    checkpoint: str
    verifierKey: str
    earlierKeys: list[str]
    rotations: list[str]


class RotateAnswer(TypedDict):
    spaces: float


class EventsEvent(TypedDict):
    kind: str
    id: NotRequired[str]
    recordedAt: str
    actor: str
    facts: Facts
    details: NotRequired[Details]
    index: int


class EventsAnswer(TypedDict):
    events: list[EventsEvent]
    titles: dict[str, str]
    cursor: NotRequired[int]


class EraseManyAnswer(TypedDict):
    dryRun: bool
    count: int
    ids: list[str]
    keptCount: float
    kept: list[str]
    since: NotRequired[str]
    until: NotRequired[str]
    holds: list[str]
    notesLeft: list[str]
    notClean: list[str]
    notice: NotRequired[str]


class Problem(TypedDict):
    table: str
    row: str
    message: str


class FsckAnswer(TypedDict):
    ok: bool
    events: int
    contexts: int
    problem: NotRequired[Problem]


class NoteAnswer(TypedDict):
    path: NotRequired[str]
    url: str


class PurgeAnswer(TypedDict):
    log: bool


class Restored(TypedDict):
    added: float
    size: int
    root: str


class Refusal(TypedDict):
    line: int
    item: NotRequired[float]
    code: str
    message: str
    hold: NotRequired[str]


class ImportAnswer(TypedDict):
    restored: NotRequired[Restored]
    created: int
    known: int
    refused: int
    refusals: list[Refusal]


class Candidate(TypedDict):
    agent: str
    score: float
    fit: float
    trust: float
    matched: list[str]
    why: str


class RouteAnswer(TypedDict):
    agent: str
    capability: NotRequired[str]
    leastTrust: NotRequired[float]
    candidates: list[Candidate]
    eligible: float
    distrusted: float


class DispatchAnswer(TypedDict):
    id: str
    taskId: str
    created: bool
    notice: NotRequired[str]


class TaskReply(TypedDict):
    id: str
    record: NotRequired[ContextRecord]


class Attempt(TypedDict):
    agent: str
    assignedAt: str
    outcome: NotRequired[
        Literal["completed", "declined", "failed", "unreachable", "timeout", "expired", "halted", "canceled"]
    ]
    endedAt: NotRequired[str]


class Update(TypedDict):
    version: float
    state: Literal[
        "queued", "working", "input-required", "completed", "declined", "failed", "halted", "canceled"
    ]
    note: NotRequired[str]
    at: str


TaskAnswer = TypedDict(
    "TaskAnswer",
    {
        "id": str,
        "taskId": str,
        "state": Literal[
            "queued", "working", "input-required", "completed", "declined", "failed", "halted", "canceled"
        ],
        "version": float,
        "title": str,
        "from": NotRequired[str],
        "agent": str,
        "priority": str,
        "handshake": Literal["none", "open", "acknowledged", "declined", "mismatched"],
        "thread": NotRequired[str],
        "deadline": NotRequired[str],
        "hops": float,
        "note": NotRequired[str],
        "reply": NotRequired[TaskReply],
        "faults": NotRequired[list[Fault]],
        "hold": NotRequired[str],
        "attempts": list[Attempt],
        "updates": list[Update],
        "caller": str,
        "createdAt": str,
        "updatedAt": str,
    },
)


class TasksAnswer(TypedDict):
    tasks: list[TaskAnswer]
    cursor: NotRequired[int]


class Endpoint(TypedDict):
    url: str
    binding: Literal["JSONRPC", "HTTP+JSON"]
    version: Literal["1.0", "0.3"]
    tenant: NotRequired[str]


class Skill(TypedDict):
    id: str
    name: str
    description: str
    tags: list[str]


class Observations(TypedDict):
    alignment: float
    accuracy: float
    efficiency: float


class Trust(TypedDict):
    score: float
    alignment: float
    accuracy: float
    efficiency: float
    observations: Observations


class Tasks(TypedDict):
    queued: float
    working: float


class RegisterAnswer(TypedDict):
    name: str
    description: str
    cardUrl: str
    endpoint: Endpoint
    streaming: bool
    skills: list[Skill]
    capabilities: list[str]
    stated: list[str]
    signature: Literal["none", "verified", "unverified"]
    hasCredentials: bool
    concurrency: float
    timeoutSeconds: float
    trust: Trust
    tasks: Tasks
    registeredAt: str
    checkedAt: str
    problem: NotRequired[str]
    warnings: list[str]


class CredentialsInput(TypedDict):
    bearer: str


class RegisterCredentialsInput(TypedDict):
    apiKey: str
    header: NotRequired[str]


class RegisterCredentialsInput77(TypedDict):
    username: str
    password: str


class AgentsAnswer(TypedDict):
    agents: list[RegisterAnswer]


class RemoveAgentAnswer(TypedDict):
    name: str


class AddPeerAnswer(TypedDict):
    name: str
    url: str
    verifierKey: str
    hasCredentials: bool
    addedAt: str


class PeersAnswer(TypedDict):
    peers: list[AddPeerAnswer]


class WhoamiAnswer(TypedDict):
    actor: str
    agent: NotRequired[str]
    scopes: list[Literal["read", "write", "audit", "admin"]]
    spaces: list[str]
    local: bool
    anyAgent: bool


class Space(TypedDict):
    name: str
    log: str
    size: int
    createdAt: str


class SpacesAnswer(TypedDict):
    spaces: list[Space]


class CreateSpaceAnswer(TypedDict):
    name: str
    created: bool


class Vocabulary(TypedDict):
    tags: list[str]
    values: dict[str, list[str]]
    synonyms: dict[str, str]


class HalfLives(TypedDict):
    days: dict[str, float]
    factors: dict[str, float]


class Routing(TypedDict):
    capabilities: dict[str, str | None]
    leastTrust: dict[str, float]
    prior: float
    expectedSeconds: float
    tries: int
    retrySeconds: float
    agentsPerTask: int
    hopLimit: int
    recallTokens: int


class Settings(TypedDict):
    vocabulary: Vocabulary
    zones: list[str]
    strict: bool
    halfLives: HalfLives
    readLog: bool
    secrets: Literal["warn", "redact", "hold"]
    expireDays: float | None
    legalHold: bool
    routing: Routing


class SettingsAnswer(TypedDict):
    name: str
    settings: Settings


class HalfLivesInput(TypedDict):
    days: NotRequired[Mapping[str, float]]
    factors: NotRequired[Mapping[str, float]]


class RoutingInput(TypedDict):
    capabilities: NotRequired[Mapping[str, str | None]]
    leastTrust: NotRequired[Mapping[str, float]]
    prior: NotRequired[float]
    expectedSeconds: NotRequired[float]
    tries: NotRequired[int]
    retrySeconds: NotRequired[float]
    agentsPerTask: NotRequired[int]
    hopLimit: NotRequired[int]
    recallTokens: NotRequired[int]


class CreateKeyAnswer(TypedDict):
    id: str
    label: NotRequired[str]
    agent: NotRequired[str]
    scopes: list[Literal["read", "write", "audit", "admin"]]
    spaces: list[str]
    anyAgent: bool
    rateLimit: NotRequired[float]
    createdAt: str
    expiresAt: NotRequired[str]
    revokedAt: NotRequired[str]
    key: NotRequired[str]
    notice: NotRequired[str]


class Key(TypedDict):
    id: str
    label: NotRequired[str]
    agent: NotRequired[str]
    scopes: list[Literal["read", "write", "audit", "admin"]]
    spaces: list[str]
    anyAgent: bool
    rateLimit: NotRequired[float]
    createdAt: str
    expiresAt: NotRequired[str]
    revokedAt: NotRequired[str]


class KeysAnswer(TypedDict):
    keys: list[Key]
