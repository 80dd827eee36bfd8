"""Memory for agents of Google's ADK. It needs the extra `adk`."""

from ._service import CtxbusMemoryService

__all__ = ["CtxbusMemoryService"]
