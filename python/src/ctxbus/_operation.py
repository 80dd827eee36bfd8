"""Lets one declaration serve as a method of both clients."""

from __future__ import annotations

import functools
import inspect
from abc import ABC, abstractmethod
from collections.abc import Callable, Coroutine, Mapping
from typing import Any, Concatenate, Generic, ParamSpec, TypeVar, overload

Input = ParamSpec("Input")
Answer = TypeVar("Answer")


class Blocking(ABC):
    @abstractmethod
    def _call(self, route: str, arguments: Mapping[str, Any]) -> Any: ...


class Awaiting(ABC):
    @abstractmethod
    async def _call(self, route: str, arguments: Mapping[str, Any]) -> Any: ...


class Operation(Generic[Input, Answer]):
    """It is a plain method on a `Blocking` client, and a coroutine method on an `Awaiting` one."""

    def __init__(self, route: str, declaration: Callable[Concatenate[Any, Input], Answer]) -> None:
        signature = inspect.signature(declaration)

        def by_name(args: tuple[Any, ...], kwargs: dict[str, Any]) -> dict[str, Any]:
            # The declaration does nothing, but Python checks the call against it.
            declaration(None, *args, **kwargs)
            return dict(zip(list(signature.parameters)[1:], args, strict=False)) | kwargs

        @functools.wraps(declaration)
        def blocking(client: Blocking, /, *args: Any, **kwargs: Any) -> Any:
            return client._call(route, by_name(args, kwargs))

        @functools.wraps(declaration)
        async def awaiting(client: Awaiting, /, *args: Any, **kwargs: Any) -> Any:
            return await client._call(route, by_name(args, kwargs))

        self.route = route
        self._blocking, self._awaiting = blocking, awaiting

    @overload
    def __get__(self, client: Blocking, owner: type) -> Callable[Input, Answer]: ...
    @overload
    def __get__(self, client: Awaiting, owner: type) -> Callable[Input, Coroutine[Any, Any, Answer]]: ...
    def __get__(self, client: object, owner: type) -> Any:
        method: Any = self._awaiting if issubclass(owner, Awaiting) else self._blocking
        return method.__get__(client, owner)


def operation(route: str) -> Callable[[Callable[Concatenate[Any, Input], Answer]], Operation[Input, Answer]]:
    return lambda declaration: Operation(route, declaration)
