"""Options, each declared once as a field of a settings class.

The command's flags, the Python keywords, the sample sheet's columns and the ``options`` of the JSON are all made
from these declarations.
"""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cache
from numbers import Integral, Real
from pathlib import Path
from typing import Any, Literal, TypeVar

from bayesseg.core._errors import OptionError

Settings = TypeVar("Settings")
Spelling = Literal["flag", "switch", "text", "whole", "number", "path", "paths", "list", "assignments"]

NONE = "none"  # the value of an option that keeps the run from working it out
_LARGEST_WHOLE = (1 << 62) - 1


@dataclass(frozen=True, kw_only=True)
class Kind:
    """How an option is spelled on the command line, and how what a user gave becomes its value."""

    spelling: Spelling
    convert: Callable[[Option, Any], Any]


@dataclass(frozen=True, kw_only=True)
class Option:
    kind: Kind
    group: str  # its heading in --help
    help: str
    default: Any = None
    metavar: str | None = None
    choices: Collection[str] = ()
    least: float = -math.inf
    most: float = math.inf
    column: str = ""  # of the sample sheet, whose cells override the option
    is_a_fact: bool = False  # about the data, like a file. Two different values for one are an error.
    # Each of these three is the field's name, unless a released name differs from it.
    keyword: str = ""
    flag: str = ""
    json_key: str = ""

    def value_of(self, given: Any) -> Any:
        """Returns the checked value of what a user gave."""
        if given is None:
            return self.default
        value = self.kind.convert(self, given)
        for choice in value if isinstance(value, tuple) else [given]:
            if self.choices and choice not in self.choices:
                raise self.error(choice, f"one of {', '.join(self.choices)}")
        return value

    def error(self, given: object, wanted: str) -> OptionError:
        return OptionError(f"{self.flag} is {given!r}; give {wanted}")


def option(kind: Kind, group: str, help: str, default: Any = None, **details: Any) -> Any:
    """Declares a field of a settings class to be an option. ``details`` are the other fields of ``Option``."""
    declaration = {"kind": kind, "group": group, "help": help, "default": default, **details}
    if isinstance(default, dict):
        return field(default_factory=dict, metadata=declaration)
    return field(default=default, metadata=declaration)


def options_of(settings: Any) -> Mapping[str, Option]:
    """Returns the options of a settings class or object, by their fields' names."""
    return _options_of_class(settings if isinstance(settings, type) else type(settings))


@cache
def _options_of_class(settings: type) -> Mapping[str, Option]:
    options = {}
    for declared in fields(settings):
        if declared.metadata:
            keyword = declared.metadata.get("keyword", declared.name)
            names = {"keyword": keyword, "flag": "--" + keyword.replace("_", "-"), "json_key": declared.name}
            options[declared.name] = Option(**{**names, **declared.metadata})
    return options


def build(settings: type[Settings], keywords: dict[str, Any], **other_fields: Any) -> Settings:
    """Returns the settings, and removes the keywords that were used for them from ``keywords``."""
    values = {name: each.value_of(keywords.pop(each.keyword, None)) for name, each in options_of(settings).items()}
    return settings(**values | other_fields)


def overridden(settings: Settings, cells: Mapping[str, str]) -> Settings:
    """Returns the settings with the cells of a sample sheet in place of the options of the same meaning."""
    options = options_of(settings).items()
    values = {name: each.value_of(cells[each.column]) for name, each in options if each.column in cells}
    return replace(settings, **values)  # type: ignore[type-var]


def describe(settings: Any) -> dict[str, Any]:
    """Returns the options as the JSON holds them."""
    return {each.json_key: _plain(getattr(settings, name)) for name, each in options_of(settings).items()}


def changed_flags(settings: Any) -> list[str]:
    """Returns the flags of the options that differ from their defaults. One with a word is listed with that too."""
    flags = []
    for name, each in options_of(settings).items():
        value = getattr(settings, name)
        if value != each.default:
            flags += [each.flag, f"{each.flag} {value}"] if isinstance(value, str) else [each.flag]
    return flags


def paths_in(settings: Any) -> list[Any]:
    """Returns whatever was given for the options that name files."""
    paths = []
    for name, each in options_of(settings).items():
        value = getattr(settings, name)
        if each.kind.spelling == "paths":
            paths.extend(value)
        elif each.kind.spelling == "path" and value not in (None, NONE):
            paths.append(value)
    return paths


def restored(settings: Any, described: Mapping[str, Any], locate: Callable[[str], Path]) -> dict[str, Any]:
    """Returns the fields that ``describe`` was given. ``locate`` finds a file by the path that was recorded."""
    values = {}
    for name, each in options_of(settings).items():
        given = described.get(each.json_key)
        if given and each.kind.spelling == "paths":
            given = [locate(path) for path in given]
        elif given and given != NONE and each.kind.spelling == "path":
            given = locate(given)
        values[name] = each.value_of(given or None)
    return values


def is_path(given: object) -> bool:
    return isinstance(given, str | os.PathLike)


def several(names: str | int | Sequence[str]) -> tuple[str, ...]:
    """Returns one name, or a sequence of names, as a tuple."""
    if isinstance(names, str | int):
        return (str(names),)
    return tuple(map(str, names))


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    if value is None or isinstance(value, str | Real):
        return value
    return str(value)


def _as_whole(declared: Option, given: Any) -> int:
    if not isinstance(given, Integral) or not declared.least <= int(given) <= min(declared.most, _LARGEST_WHOLE):
        raise declared.error(given, _with_limits("a whole number", declared))
    return int(given)


def _as_number(declared: Option, given: Any) -> float:
    if not isinstance(given, Real) or not math.isfinite(given) or not declared.least <= float(given) <= declared.most:
        raise declared.error(given, _with_limits("a finite number", declared))
    return float(given)


def _with_limits(noun: str, declared: Option) -> str:
    if math.isfinite(declared.least):
        noun += f", {declared.least:g} or more"
    if math.isfinite(declared.most):
        noun += f", {declared.most:g} or less"
    return noun


def _as_range(declared: Option, given: Any) -> tuple[float, float]:
    """Takes a number, a pair, or the text LOW:HIGH."""
    ends = [given]
    if isinstance(given, str):
        ends = given.split(":")
    elif isinstance(given, Sequence):
        ends = list(given)
    try:
        low, high = map(float, ends * 2 if len(ends) == 1 else ends)
    except (TypeError, ValueError):
        raise declared.error(given, "a number, or LOW:HIGH") from None
    if not declared.least <= low <= high <= declared.most:
        raise declared.error(given, f"a number from {declared.least:g} to {declared.most:g}, or LOW:HIGH")
    return low, high


def _as_path(declared: Option, given: Any) -> Path:
    if not is_path(given):
        raise OptionError(f"{declared.keyword} is a {type(given).__name__}; give the path of a file")
    return Path(given)


FLAG = Kind(spelling="flag", convert=lambda declared, given: bool(given))
SWITCH = Kind(spelling="switch", convert=FLAG.convert)  # --name or --no-name, and None if neither is given
TEXT = Kind(spelling="text", convert=lambda declared, given: str(given))
WHOLE = Kind(spelling="whole", convert=_as_whole)
NUMBER = Kind(spelling="number", convert=_as_number)
RANGE = Kind(spelling="text", convert=_as_range)
FILE = Kind(spelling="path", convert=_as_path)
NAMES = Kind(spelling="list", convert=lambda declared, given: several(given))
ASSIGNMENTS = Kind(spelling="assignments", convert=lambda declared, given: dict(given))
