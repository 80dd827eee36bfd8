"""mem0 with `infer=False` on pgvector, with its keyword search switched on. Reads DATABASE_URL."""

import os
import sys
import tempfile
from importlib.metadata import version
from importlib.util import find_spec
from typing import Any

from protocol import DIMENSIONS, MODEL, Document, claim_stdout, serve

USER = "bench"


def require_lemmatizer() -> None:
    """Without spaCy's model, mem0 tries to download it, and then goes on with a weaker search."""
    if find_spec("en_core_web_sm") is None:
        sys.exit(f"mem0's keyword search needs spaCy's model. Run: {sys.executable} -m spacy download en_core_web_sm")
    from mem0.utils.spacy_models import get_nlp_full, get_nlp_lemma

    if get_nlp_full() is None or get_nlp_lemma() is None:
        sys.exit("mem0 could not load spaCy's en_core_web_sm. The warning above gives the cause.")


class Mem0:
    def __init__(self, database_url: str) -> None:
        self.database_url = database_url
        self.folder = tempfile.TemporaryDirectory(prefix="mem0-")
        self.memories: dict[str, Any] = {}
        # mem0 reads these on import.
        os.environ.update(MEM0_TELEMETRY="false", MEM0_DIR=self.folder.name, HF_HUB_DISABLE_TELEMETRY="1")
        require_lemmatizer()

    def memory_of(self, space: str) -> Any:
        """Each space has a table of its own: in a shared one, the filter after the index scan loses results."""
        from mem0 import Memory

        if space not in self.memories:
            store = {
                "connection_string": self.database_url,
                "collection_name": f"space_{len(self.memories)}",
                "embedding_model_dims": DIMENSIONS,
            }
            config = {
                "vector_store": {"provider": "pgvector", "config": store},
                "embedder": {"provider": "huggingface", "config": {"model": MODEL}},
                # mem0 insists on an LLM client, which `infer=False` never calls.
                "llm": {"provider": "openai", "config": {"api_key": "unused"}},
                "history_db_path": os.path.join(self.folder.name, f"history-{len(self.memories)}.db"),
            }
            self.memories[space] = Memory.from_config(config)
        return self.memories[space]

    def describe(self) -> str:
        return f"mem0ai {version('mem0ai')}, {MODEL}"

    def load(self, space: str, documents: list[Document]) -> None:
        memory = self.memory_of(space)
        for position, document in enumerate(documents):
            message = {"role": "user", "content": document["text"], "name": document.get("sender")}
            metadata: dict[str, int | str] = {"position": position}
            if "at" in document:
                metadata["created_at"] = document["at"]
            memory.add([message], user_id=USER, run_id=document.get("thread"), metadata=metadata, infer=False)

    def search(self, space: str, query: str, limit: int, rerank: bool) -> list[int]:
        # With no threshold it always fills the limit.
        found = self.memory_of(space).search(query, top_k=limit, filters={"user_id": USER}, threshold=0, rerank=rerank)
        return [result["metadata"]["position"] for result in found["results"]]

    def close(self) -> None:
        for memory in self.memories.values():
            memory.close()
            memory.vector_store.connection_pool.close()
        self.folder.cleanup()


if __name__ == "__main__":
    answers = claim_stdout()
    serve(Mem0(os.environ["DATABASE_URL"]), answers)
