"""The options that a user gives a workflow for one of bayesseg's commands."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

from bayesseg.methods._base import Method
from bayesseg.methods._registry import METHODS, method_for

Word = str | Path  # A word of a command is a Path if it names a file that the command reads.


@dataclass(frozen=True)
class CommandOptions:
    words: Sequence[Word] = ()

    def has(self, *flags: str) -> bool:
        """Returns whether any of these flags is given."""
        return any(isinstance(word, str) and word.partition("=")[0] in flags for word in self.words)

    @property
    def method(self) -> type[Method]:
        """The method that these options of ``segment`` choose."""
        return method_for({name: self.has(f"--{name}") for name in METHODS})

    def files_of(self, flag: str) -> list[Path]:
        """Returns the files that are given with that flag."""
        return [word for before, word in pairwise(self.words) if before == flag and isinstance(word, Path)]

    def with_defaults(self, defaults: Mapping[str, Word]) -> CommandOptions:
        """Returns these options with a value for each flag of ``defaults`` that they lack."""
        added = [word for flag, value in defaults.items() if not self.has(flag) for word in (flag, value)]
        return CommandOptions([*added, *self.words])

    def with_words(self, *words: Word) -> CommandOptions:
        return CommandOptions([*words, *self.words])
