"""What the user sees on stderr: the library's log always, progress and a summary only on a terminal."""

from __future__ import annotations

import logging
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING

import click

from bayesseg.core._errors import DataError

if TYPE_CHECKING:
    from rich.progress import Progress


class _Handler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(("Warning: " if record.levelno >= logging.WARNING else "") + record.getMessage())


def say(text: str) -> None:
    """Through ``sys.stderr`` as it is now, which a progress bar replaces."""
    click.echo(text, file=sys.stderr)


def print_result(text: str) -> None:
    """Prints to standard output, which may be a file on a full disk."""
    try:
        click.echo(text)
    except BrokenPipeError:
        raise  # click ends quietly on this one.
    except OSError as error:
        with suppress(OSError):
            sys.stdout.close()  # Else Python would try to write the rest again on its way out.
        raise DataError(f"cannot write to standard output ({error.strerror}); free some space") from None


def is_watched(quiet: bool) -> bool:
    return not quiet and sys.stderr.isatty()


@contextmanager
def logging_to_stderr(quiet: bool) -> Iterator[None]:
    logger, handler = logging.getLogger("bayesseg"), _Handler()
    level = logger.level
    logger.addHandler(handler)
    logger.setLevel(logging.WARNING if quiet else logging.INFO)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)


@contextmanager
def progress_bar(quiet: bool) -> Iterator[Progress | None]:
    if not is_watched(quiet):
        yield None
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True) as progress:
        yield progress


def print_table(header: Sequence[str], rows: Sequence[Sequence[str]], caption: str | None = None) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Column, Table

    columns = [Column(name, justify="right" if index else "left", overflow="fold") for index, name in enumerate(header)]
    table = Table(*columns, box=box.SIMPLE_HEAD, caption=caption, pad_edge=False, collapse_padding=True)
    for row in rows:
        table.add_row(*row)
    Console(stderr=True, markup=False, emoji=False, highlight=False).print(table)
