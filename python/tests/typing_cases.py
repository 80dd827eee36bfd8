"""Only mypy reads this. Strict mode reports an `ignore` that hides no error."""

from typing_extensions import assert_type

from ctxbus import AsyncClient, Client


async def both_clients_are_typed(bus: Client, async_bus: AsyncClient) -> None:
    assert_type(bus.status()["contexts"], int)
    assert_type(bus.remember(body="text")["id"], str)
    assert_type((await async_bus.recall("words", limit=3))["results"][0]["score"], float)

    bus.recall(limit="three")  # type: ignore[arg-type]
    bus.feedback("ctx_1", "applaud")  # type: ignore[arg-type]
    bus.resolve()  # type: ignore[call-arg]
    async_bus.status()["contexts"]  # type: ignore[index]
