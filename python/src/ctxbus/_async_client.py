from __future__ import annotations

import asyncio
import itertools
from collections.abc import AsyncIterable, AsyncIterator, Mapping
from contextlib import aclosing
from typing import Any, cast

import httpx
from typing_extensions import Self

from ._endpoint import Endpoint, answer_of
from ._errors import BusError, refusal_of, unreachable
from ._operation import Awaiting
from ._operations import ROUTES, Operations
from .types import Change, ImportAnswer


class AsyncClient(Operations, Awaiting):
    """As `Client`, for asyncio. Its connections belong to the event loop that first uses it."""

    def __init__(
        self,
        url: str | None = None,
        *,
        key: str | None = None,
        space: str | None = None,
        timeout: float = 60,
        retries: int = 2,
        http: httpx.AsyncClient | None = None,
    ) -> None:
        self._endpoint = Endpoint.of(url, key, space, timeout, retries)
        self._http = http or httpx.AsyncClient(trust_env=not self._endpoint.is_local)
        self._owns_http = http is None

    async def follow(self, after: int | None = None, **filters: Any) -> AsyncIterator[Change]:
        """Yield each change after a cursor, or from now on, without end. The filters are those of `watch`."""
        while True:
            page = await self.watch(after="now" if after is None else after, wait=25, **filters)
            for change in page["changes"]:
                yield change
            after = page["cursor"]

    async def download(self, operation: str, /, **arguments: Any) -> AsyncIterator[bytes]:
        """Yield an answer's bytes as they come: an export, an attachment, or a trace in another format."""
        request = self._endpoint.request(self._http, ROUTES[operation], arguments)
        async with aclosing(await self._send(request, stream=True)) as response:
            try:
                async for piece in response.aiter_bytes():
                    yield piece
            except httpx.RequestError as error:
                raise unreachable(request, error) from error

    async def import_(self, lines: AsyncIterable[bytes], *, verifier_key: str | None = None) -> ImportAnswer:
        """Restore an export, or remember envelopes in JSON Lines."""
        request = self._endpoint.request(self._http, ROUTES["import"], {"verifier_key": verifier_key}, lines)
        return cast(ImportAnswer, answer_of(await self._send_once(request, stream=False)))

    async def aclose(self) -> None:
        if self._owns_http:
            await self._http.aclose()

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.aclose()

    async def _call(self, route: str, arguments: Mapping[str, Any]) -> Any:
        return answer_of(await self._send(self._endpoint.request(self._http, route, arguments)))

    async def _send(self, request: httpx.Request, *, stream: bool = False) -> httpx.Response:
        tries = itertools.count(1)
        while True:
            try:
                return await self._send_once(request, stream=stream)
            except BusError as error:
                if (pause := self._endpoint.pause_after(error, next(tries))) is None:
                    raise
                await asyncio.sleep(pause)

    async def _send_once(self, request: httpx.Request, *, stream: bool) -> httpx.Response:
        try:
            response = await self._http.send(request, stream=stream)
            if response.is_success:
                return response
            await response.aread()
        except httpx.RequestError as error:
            raise unreachable(request, error) from error
        raise refusal_of(response)
