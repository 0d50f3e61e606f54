"""Lets a job read a side file once, however many of its steps and samples ask for it."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from pathlib import Path
from typing import Any, TypeVar, cast

Reader = TypeVar("Reader", bound=Callable[..., Any])

_kept: ContextVar[dict[Hashable, Any] | None] = ContextVar("kept", default=None)


@contextmanager
def reading_once() -> Iterator[None]:
    """Within it, a reader marked with ``once`` keeps what it has read. Nothing is kept past the outermost one."""
    kept = _kept.get()
    token = _kept.set({} if kept is None else kept)
    try:
        yield
    finally:
        _kept.reset(token)


def once(reader: Reader) -> Reader:
    """Marks a reader whose first argument is a path, and whose result no caller changes."""

    @wraps(reader)
    def remembering(path: str | Path, *arguments: Hashable, **keywords: Hashable) -> Any:
        kept = _kept.get()
        if kept is None:
            return reader(path, *arguments, **keywords)
        key = reader, Path(path).resolve(), arguments, tuple(keywords.items())
        if key not in kept:
            kept[key] = reader(path, *arguments, **keywords)
        return kept[key]

    return cast(Reader, remembering)
