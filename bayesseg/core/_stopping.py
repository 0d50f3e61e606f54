"""How long loops hear that their thread's work is no longer wanted. Signals reach only the main thread."""

from __future__ import annotations

import threading


class _ThreadState(threading.local):
    flag: threading.Event | None = None


_state = _ThreadState()


class Stopped(BaseException):
    """Unwinds a worker thread."""


def obey(flag: threading.Event) -> None:
    """Makes ``check`` stop this thread once the flag is set."""
    _state.flag = flag


def check() -> None:
    if _state.flag is not None and _state.flag.is_set():
        raise Stopped
