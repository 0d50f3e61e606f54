"""From the keywords of the public functions to the jobs' settings. The keywords are the command's options."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from numbers import Integral
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bayesseg.core._errors import OptionError
from bayesseg.core._options import build, is_path, options_of
from bayesseg.load._settings import InputSettings, as_sources
from bayesseg.read._memory import InMemory
from bayesseg.read._options import ReadOptions

File = str | os.PathLike[str]
Names = str | Sequence[str]

if TYPE_CHECKING:
    import pandas as pd
    from numpy.typing import ArrayLike

    Data = ArrayLike | pd.DataFrame | File | Sequence[File]


def input_settings(data: Any, keywords: dict[str, Any]) -> InputSettings:
    """Returns the settings of these data. It takes the last of the keywords, and refuses those that are unknown."""
    positions = keywords.pop("positions", None)
    weights = keywords.pop("weights", None)
    paths = () if data is None else as_sources(data, positions, weights)
    if keywords.get("replicates") is None:
        is_in_memory = any(isinstance(each, InMemory) for each in paths)
        keywords["replicates"] = is_in_memory and not keywords.get("cohort_reference")
    normal = keywords.get("normal")
    if positions is not None and normal is not None and not is_path(normal) and not hasattr(normal, "columns"):
        keywords["normal"] = InMemory(normal, positions)
    inputs = build(InputSettings, keywords, paths=paths, reading=_read_options(keywords))
    if keywords:
        raise TypeError(f"there is no keyword '{min(keywords)}'")
    return inputs


def _read_options(keywords: dict[str, Any]) -> ReadOptions:
    """Returns how files are to be read.

    A layout option is a keyword of its own, or an entry of the keyword ``layout``.
    """
    layout = dict(keywords.pop("layout", None) or {})
    for declared in options_of(ReadOptions).values():
        if (given := keywords.pop(declared.keyword, None)) is not None:
            layout[declared.keyword] = given
    reading = build(ReadOptions, layout)
    if layout:
        raise OptionError(f"there is no layout option '{min(layout)}'; see the command's file layout options")
    return reading


def check_positive(name: str, value: object) -> None:
    if not isinstance(value, Integral) or int(value) < 1:
        raise OptionError(f"--{name} is {value!r}; give a whole number, 1 or more")


def refuse_germline(function: str, options: Mapping[str, Any]) -> None:
    if "germline" in options:
        raise TypeError(f"{function}() takes no keyword 'germline'")


def required_output(output: File | None) -> Path:
    """Returns the output's path. That argument has a default only so that a sheet can take the place of the data."""
    if output is None:
        raise TypeError("the argument 'output' is missing")
    return Path(output)
