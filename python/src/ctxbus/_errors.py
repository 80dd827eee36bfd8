from __future__ import annotations

from typing import Any

import httpx


class BusError(Exception):
    """A refusal by the bus, or a failure to reach it, which has the code `unavailable`."""

    def __init__(
        self, code: str, message: str, status: int | None = None, details: dict[str, Any] | None = None
    ) -> None:
        super().__init__(code, message, status, details)
        self.code = code
        """Such as `unknown_ref`, `forbidden` or `intersect_warning`."""
        self.message = message
        self.status = status
        """The HTTP status, or None if there was no answer."""
        self.details = details or {}
        """What else the bus said, such as the `faults` and the `hold` of a message that it held."""

    def __str__(self) -> str:
        return self.message


def refusal_of(response: httpx.Response) -> BusError:
    try:
        details = dict(response.json()["error"])
        return BusError(details.pop("code"), details.pop("message"), response.status_code, details)
    except (ValueError, KeyError, TypeError):
        return foreign_answer(response)


def foreign_answer(response: httpx.Response) -> BusError:
    message = f"{_place(response.request)} answered {response.status_code}, and not as a ctxbus does."
    return BusError("unavailable", message, response.status_code)


def unreachable(request: httpx.Request, error: httpx.RequestError) -> BusError:
    cause = str(error).rstrip(".") or type(error).__name__
    return BusError("unavailable", f"Cannot reach a bus at {_place(request)}: {cause}.")


def _place(request: httpx.Request) -> str:
    return f"{request.url.scheme}://{request.url.netloc.decode()}"
