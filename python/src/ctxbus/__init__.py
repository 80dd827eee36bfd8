"""A client for the ctxbus Memory Bus. `ctxbus.adk` and `ctxbus.langgraph` fit it to those frameworks."""

from ._async_client import AsyncClient
from ._client import Client
from ._errors import BusError

__all__ = ["AsyncClient", "BusError", "Client"]
