from __future__ import annotations

import itertools
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing
from typing import Any, cast

import httpx
from typing_extensions import Self

from ._endpoint import Endpoint, answer_of
from ._errors import BusError, refusal_of, unreachable
from ._operation import Blocking
from ._operations import ROUTES, Operations
from .types import Change, ImportAnswer


class Client(Operations, Blocking):
    """The bus's REST API, with a method for each operation. Threads may share one client.

    Args:
        url: By default `CTXBUS_URL`, or else http://127.0.0.1:7420.
        key: By default `CTXBUS_KEY`. A bus in local mode needs none.
        space: By default `CTXBUS_SPACE`, or else `default`.
        timeout: The seconds to wait for an answer, besides a call's own `wait`.
        retries: How often to try again while the bus is busy or cannot be reached.
        http: A client of your own, for certificates or a proxy. You close it.
    """

    def __init__(
        self,
        url: str | None = None,
        *,
        key: str | None = None,
        space: str | None = None,
        timeout: float = 60,
        retries: int = 2,
        http: httpx.Client | None = None,
    ) -> None:
        self._endpoint = Endpoint.of(url, key, space, timeout, retries)
        # The environment's proxy cannot reach a bus on this machine.
        self._http = http or httpx.Client(trust_env=not self._endpoint.is_local)
        self._owns_http = http is None

    def follow(self, after: int | None = None, **filters: Any) -> Iterator[Change]:
        """Yield each change after a cursor, or from now on, without end. The filters are those of `watch`."""
        while True:
            page = self.watch(after="now" if after is None else after, wait=25, **filters)
            yield from page["changes"]
            after = page["cursor"]

    def download(self, operation: str, /, **arguments: Any) -> Iterator[bytes]:
        """Yield an answer's bytes as they come: an export, an attachment, or a trace in another format."""
        request = self._endpoint.request(self._http, ROUTES[operation], arguments)
        with closing(self._send(request, stream=True)) as response:
            try:
                yield from response.iter_bytes()
            except httpx.RequestError as error:
                raise unreachable(request, error) from error

    def import_(self, lines: Iterable[bytes], *, verifier_key: str | None = None) -> ImportAnswer:
        """Restore an export, or remember envelopes in JSON Lines. `lines` may be a file opened with "rb"."""
        request = self._endpoint.request(self._http, ROUTES["import"], {"verifier_key": verifier_key}, lines)
        # A stream can be read only once, so there is no second try.
        return cast(ImportAnswer, answer_of(self._send_once(request, stream=False)))

    def close(self) -> None:
        if self._owns_http:
            self._http.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _call(self, route: str, arguments: Mapping[str, Any]) -> Any:
        return answer_of(self._send(self._endpoint.request(self._http, route, arguments)))

    def _send(self, request: httpx.Request, *, stream: bool = False) -> httpx.Response:
        tries = itertools.count(1)
        while True:
            try:
                return self._send_once(request, stream=stream)
            except BusError as error:
                if (pause := self._endpoint.pause_after(error, next(tries))) is None:
                    raise
                time.sleep(pause)

    def _send_once(self, request: httpx.Request, *, stream: bool) -> httpx.Response:
        try:
            response = self._http.send(request, stream=stream)
            if response.is_success:
                return response
            response.read()
        except httpx.RequestError as error:
            raise unreachable(request, error) from error
        raise refusal_of(response)
