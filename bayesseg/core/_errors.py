"""The failures that a user can mend. Anything else is a bug."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager


class BayessegError(Exception):
    """The base class of the errors that a user can mend. The message says what is wrong, where, and what to do."""


class DataError(BayessegError):
    """An input cannot be read or segmented, or an output cannot be written."""


class OptionError(BayessegError):
    """An option is invalid, whatever the data."""


@contextmanager
def panics_as_errors() -> Iterator[None]:
    """Raises a RuntimeError where a library that is written in Rust panics, as it may on a damaged file.

    The class of a panic is no ``Exception``, and cannot be imported.
    """
    try:
        yield
    except BaseException as error:
        if type(error).__name__ == "PanicException":
            raise RuntimeError(str(error)) from error
        raise


@contextmanager
def without_warnings() -> Iterator[None]:
    """Silences the log of work that is done twice."""
    logger = logging.getLogger("bayesseg")
    level = logger.level
    logger.setLevel(logging.ERROR)
    try:
        yield
    finally:
        logger.setLevel(level)
