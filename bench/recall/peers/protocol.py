"""The line protocol between the benchmark and a peer's adapter: one JSON request in, one JSON answer out."""

import json
import os
import sys
from typing import Any, NotRequired, Protocol, TextIO, TypedDict

MODEL = "sentence-transformers/all-MiniLM-L6-v2"
DIMENSIONS = 384


class Document(TypedDict):
    text: str
    sender: NotRequired[str]
    at: NotRequired[str]
    thread: NotRequired[str]


class Peer(Protocol):
    def describe(self) -> str: ...

    def load(self, space: str, documents: list[Document]) -> None:
        """Store the documents, and return once they can be searched."""

    def search(self, space: str, query: str, limit: int, rerank: bool) -> list[int]:
        """Return the positions of the best documents, as they were given to `load`."""

    def close(self) -> None: ...


def claim_stdout() -> TextIO:
    """Keep stdout for answers, and send whatever a library prints to stderr."""
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "w", buffering=1)
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    return answers


def answer(peer: Peer, request: dict[str, Any]) -> dict[str, Any]:
    match request["call"]:
        case "describe":
            return {"description": peer.describe()}
        case "load":
            peer.load(request["space"], request["documents"])
            return {}
        case "search":
            return {"positions": peer.search(request["space"], request["query"], request["limit"], request["rerank"])}
        case unknown:
            raise ValueError(f"Unknown call {unknown!r}.")


def serve(peer: Peer, answers: TextIO) -> None:
    try:
        for line in sys.stdin.buffer:
            print(json.dumps(answer(peer, json.loads(line))), file=answers)
    finally:
        peer.close()
