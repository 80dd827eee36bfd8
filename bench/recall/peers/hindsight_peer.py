"""Hindsight with no LLM. Its engine runs in this process, so it opens no port. Reads DATABASE_URL."""

import asyncio
import os
from datetime import datetime
from importlib.metadata import version
from typing import Any

from protocol import MODEL, Document, claim_stdout, serve

RERANKER = "cross-encoder/ms-marco-MiniLM-L6-v2"
RETAIN_BATCH = 50
# Results are cut by tokens, not by count. The default of 4,096 can hold fewer than ten long documents.
MAX_TOKENS = 32_000

SETTINGS = {
    "HINDSIGHT_API_LLM_PROVIDER": "none",
    "HINDSIGHT_API_EMBEDDINGS_LOCAL_MODEL": MODEL,
    "HINDSIGHT_API_RERANKER_LOCAL_MODEL": RERANKER,
    # Sorts candidates by length: the same scores, sooner.
    "HINDSIGHT_API_RERANKER_LOCAL_BUCKET_BATCHING": "true",
    # Past its timeout the reranker leaves candidates unscored, which would make recall depend on load.
    "HINDSIGHT_API_RERANKER_LOCAL_TIMEOUT": "86400",
    "HINDSIGHT_API_LINK_EXPANSION_TIMEOUT": "600",
    "HINDSIGHT_API_DB_COMMAND_TIMEOUT": "600",
    "HINDSIGHT_API_MODEL_INIT_TIMEOUT": "3600",
    "HINDSIGHT_API_DB_POOL_MAX_SIZE": "16",
    "HINDSIGHT_API_OTEL_TRACES_ENABLED": "false",
    "HF_HUB_DISABLE_TELEMETRY": "1",
    "LITELLM_LOCAL_MODEL_COST_MAP": "true",
}


def item_of(position: int, document: Document) -> dict[str, Any]:
    item: dict[str, Any] = {"content": document["text"], "document_id": str(position), "event_date": None}
    if "at" in document:
        item["event_date"] = datetime.fromisoformat(document["at"])
    if "thread" in document:
        item["context"] = document["thread"]
    if "sender" in document:
        item["entities"] = [{"text": document["sender"], "type": "PERSON"}]
    return item


class Hindsight:
    def __init__(self, database_url: str) -> None:
        # Hindsight reads its settings on import.
        os.environ.update(SETTINGS, HINDSIGHT_API_DATABASE_URL=database_url)
        from hindsight_api import MemoryEngine, RequestContext
        from hindsight_api.engine.task_backend import SyncTaskBackend

        self.runner = asyncio.Runner()
        self.caller = RequestContext()
        # With no worker beside it, follow-up work must be done before a retain returns.
        self.engine = MemoryEngine(task_backend=SyncTaskBackend())
        self.runner.run(self.engine.initialize())

    def describe(self) -> str:
        return f"hindsight-api {version('hindsight-api')}, {MODEL}, {RERANKER}"

    def load(self, space: str, documents: list[Document]) -> None:
        items = [item_of(position, document) for position, document in enumerate(documents)]
        for start in range(0, len(items), RETAIN_BATCH):
            batch = items[start : start + RETAIN_BATCH]
            self.runner.run(self.engine.retain_batch_async(space, batch, request_context=self.caller))

    def search(self, space: str, query: str, limit: int, rerank: bool) -> list[int]:
        recall = self.engine.recall_async(
            space,
            query,
            max_tokens=MAX_TOKENS,
            # "rrf" is what its setting `enable_reranking: false` selects.
            reranking="cross_encoder" if rerank else "rrf",
            request_context=self.caller,
        )
        # A long document is several chunks, and counts once.
        positions = dict.fromkeys(int(fact.document_id) for fact in self.runner.run(recall).results)
        return list(positions)[:limit]

    def close(self) -> None:
        self.runner.run(self.engine.close())
        self.runner.close()


if __name__ == "__main__":
    answers = claim_stdout()
    serve(Hindsight(os.environ["DATABASE_URL"]), answers)
