"""Measures how fast mem0 makes texts searchable.

Reads JSON Lines on stdin, each a string or {"text": ...}, and DATABASE_URL, which names an empty database.
Prints {"system", "contexts", "seconds", "contextsPerSecond"}. Loading the models is not timed.
"""

import json
import os
import sys
import time
from contextlib import closing

from mem0_peer import Mem0
from protocol import Document, claim_stdout

SPACE = "ingest"


def document_of(line: bytes) -> Document:
    value = json.loads(line)
    return {"text": value if isinstance(value, str) else value["text"]}


def main() -> None:
    answers = claim_stdout()
    documents = [document_of(line) for line in sys.stdin.buffer if line.strip()]
    if not documents:
        sys.exit("No texts on stdin. Give one JSON string a line.")

    with closing(Mem0(os.environ["DATABASE_URL"])) as mem0:
        if mem0.search(SPACE, "warm up the models and make the table", limit=1, rerank=False):
            sys.exit("DATABASE_URL already holds mem0's memories. Give an empty database.")

        # An add returns once its row is embedded and committed.
        started = time.perf_counter()
        mem0.load(SPACE, documents)
        seconds = time.perf_counter() - started

        if not mem0.search(SPACE, documents[-1]["text"], limit=1, rerank=False):
            sys.exit("mem0 took the texts, but a search finds none of them.")
        figures = {"contexts": len(documents), "seconds": seconds, "contextsPerSecond": len(documents) / seconds}
        print(json.dumps({"system": mem0.describe(), **figures}), file=answers)


if __name__ == "__main__":
    main()
