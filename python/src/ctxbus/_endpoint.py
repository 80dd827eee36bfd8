"""Turns a call into an HTTP request. It does no I/O, so that both clients share it."""

from __future__ import annotations

import json
import os
import re
import uuid
from collections.abc import AsyncIterable, Iterable, Mapping
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from enum import Enum
from pathlib import PurePath
from typing import Any
from urllib.parse import quote

import httpx

from ._errors import BusError, foreign_answer

DEFAULT_URL = "http://127.0.0.1:7420"
LONGEST_PAUSE_SECONDS = 60.0


@dataclass(frozen=True)
class Endpoint:
    """Where a bus is, and how to call it."""

    url: str
    headers: Mapping[str, str]
    timeout: float
    retries: int

    @classmethod
    def of(
        cls, url: str | None, key: str | None, space: str | None, timeout: float, retries: int
    ) -> Endpoint:
        url = url or os.environ.get("CTXBUS_URL") or DEFAULT_URL
        if not re.match(r"https?://[^/]", url):
            raise ValueError(f"The bus's URL must look like {DEFAULT_URL}, and not {url!r}.")
        headers = {}
        if key := (key or os.environ.get("CTXBUS_KEY", "")).strip():
            headers["authorization"] = f"Bearer {key}"
        if space := space or os.environ.get("CTXBUS_SPACE"):
            headers["ctxbus-space"] = space
        return cls(url.rstrip("/"), headers, timeout, retries)

    @property
    def is_local(self) -> bool:
        return re.fullmatch(r"localhost|127(\.\d+){3}|::1", httpx.URL(self.url).host) is not None

    def request(
        self,
        http: httpx.Client | httpx.AsyncClient,
        route: str,
        arguments: Mapping[str, Any],
        upload: Iterable[bytes] | AsyncIterable[bytes] | None = None,
    ) -> httpx.Request:
        """`arguments` have their Python names. Those that the route's path does not take are its input."""
        method, template = route.split(" ")
        fields = {wire_name(name): value for name, value in arguments.items() if value is not None}
        path = re.sub(r"\{(\w+)\}", lambda slot: _segment(slot[1], fields.pop(slot[1], "")), template)
        headers = dict(self.headers)
        if method != "GET":
            # Every try of one call carries the same key, so a write that is sent twice has one effect.
            headers["idempotency-key"] = fields.pop("retryKey", None) or uuid.uuid4().hex

        url = self.url + path
        timeout = httpx.Timeout(self.timeout, read=self.timeout + fields.get("wait", 0))
        if upload is not None:
            timeout.read = None
        elif method in ("POST", "PUT", "PATCH"):
            headers["content-type"] = "application/json"
            body = json.dumps(fields, default=_plain, allow_nan=False, ensure_ascii=False)
            # A lone surrogate travels as its JSON escape, and the bus names the field that has it.
            content = body.encode(errors="backslashreplace")
            return http.build_request(method, url, content=content, headers=headers, timeout=timeout)
        query = {name: _query_value(value) for name, value in fields.items()}
        return http.build_request(method, url, params=query, content=upload, headers=headers, timeout=timeout)

    def pause_after(self, error: BusError, tries: int) -> float | None:
        """The seconds to wait before another try, or None if there is to be none."""
        never_sent = isinstance(error.__cause__, (httpx.ConnectError, httpx.ConnectTimeout))
        if tries > self.retries or not (never_sent or error.status in (429, 503)):
            return None
        pause = float(error.details.get("retryAfter", 0.125 * 2**tries))
        return pause if pause <= LONGEST_PAUSE_SECONDS else None


def answer_of(response: httpx.Response) -> Any:
    try:
        return response.json()
    except ValueError:
        raise foreign_answer(response) from None


def wire_name(name: str) -> str:
    """`max_tokens` is `maxTokens`, and `from_` is `from`."""
    return re.sub(r"_([a-z])", lambda letter: letter[1].upper(), name.rstrip("_"))


def _segment(name: str, value: object) -> str:
    if value in ("", ".", ".."):
        raise BusError("invalid_input", f"{name} cannot be {value!r}.")
    return quote(str(value), safe="")


def _plain(value: object) -> Any:
    """What JSON has no word for. A datetime without a zone is in local time, as Python reads it."""
    if isinstance(value, datetime):
        return (value if value.tzinfo else value.astimezone()).isoformat(timespec="milliseconds")
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, Enum):
        return value.value
    if isinstance(value, (uuid.UUID, Decimal, PurePath)):
        return str(value)
    if isinstance(value, (set, frozenset)):
        # In one order, since metadata is part of an id.
        return sorted(value, key=str)
    raise TypeError(f"A value of the type {type(value).__name__} cannot be sent as JSON.")


def _query_value(value: Any) -> Any:
    if isinstance(value, date):
        return _plain(value)
    return json.dumps(value, default=_plain) if isinstance(value, Mapping) else value
