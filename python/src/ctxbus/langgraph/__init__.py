"""Long-term memory for LangGraph. It needs the extra `langgraph`."""

from ._store import CtxbusStore

__all__ = ["CtxbusStore"]
