"""Makes the commands' flags from the library's declarations, and its settings from their values."""

from __future__ import annotations

import math
from collections.abc import Collection
from functools import partial
from pathlib import Path
from typing import Any

import click

from bayesseg.core._errors import OptionError
from bayesseg.core._options import Option, build, options_of
from bayesseg.load._settings import InputSettings
from bayesseg.methods._model_settings import RUNNING
from bayesseg.read._options import ReadOptions

from . import _console
from ._help import Decorator, option, together

PATH = click.Path(path_type=Path, readable=False)  # The library says what is wrong with a file.
PATH_OR_PIPE = click.Path(allow_dash=True, readable=False)
POSITIVE = click.IntRange(min=1)


def _listed(ctx: click.Context, param: click.Parameter, values: tuple[str, ...]) -> tuple[str, ...]:
    """Returns the items of an option that may be repeated, or hold a list with commas."""
    return tuple(dict.fromkeys(item.strip() for value in values for item in value.split(",") if item.strip()))


def _assignments(ctx: click.Context, param: click.Parameter, values: tuple[str, ...]) -> dict[str, float]:
    pairs = {}
    for item in _listed(ctx, param, values):
        key, _, value = item.rpartition("=")
        try:
            pairs[key.strip()] = float(value if key else "")
        except ValueError:
            raise click.BadParameter(f"{item!r} is not NAME=NUMBER") from None
    return pairs


def _one_value(declaration: Option, ctx: click.Context, param: click.Parameter, values: tuple[Any, ...]) -> Any:
    """Returns an option's one value. A later setting may replace an earlier one, but a file or a fact may not."""
    distinct = list(dict.fromkeys(values))
    if len(distinct) > 1 and not ctx.resilient_parsing:
        twice = f"{declaration.flag} is given twice, as {distinct[0]} and {distinct[1]}"
        if declaration.column:
            raise OptionError(f"{twice}; to give each sample its own, list them in a sheet, and give --samples")
        if declaration.is_a_fact or declaration.kind.spelling == "path":
            raise OptionError(f"{twice}; give it once")
        _console.say(f"Warning: {twice}; the last one holds")
    return values[-1] if values else None


_CLICK_SETTINGS: dict[str, dict[str, Any]] = {
    "flag": {"is_flag": True},
    "switch": {"default": None},
    "text": {},
    "whole": {"type": int},
    "number": {"type": float},
    "path": {"type": PATH, "metavar": "FILE"},
    "paths": {"type": PATH_OR_PIPE, "metavar": "FILE", "multiple": True},
    "list": {"multiple": True, "callback": _listed},
    "assignments": {"multiple": True, "callback": _assignments},
}


def declared(*settings_classes: type, groups: Collection[str] = (), without: Collection[str] = ()) -> Decorator:
    """Gives a command the options of these classes: all, or those of some groups, less some keywords."""
    options = [each for settings in settings_classes for each in options_of(settings).values()]
    return together(
        *(_flag(each) for each in options if (not groups or each.group in groups) and each.keyword not in without)
    )


def _flag(declaration: Option) -> Decorator:
    spelling = declaration.kind.spelling
    settings = dict(_CLICK_SETTINGS[spelling])
    if declaration.metavar is not None:
        settings["metavar"] = declaration.metavar
    if spelling == "text" and declaration.choices:
        settings["type"] = click.Choice(list(declaration.choices))
    if spelling == "whole":
        most = int(declaration.most) if math.isfinite(declaration.most) else None
        settings["type"] = click.IntRange(int(declaration.least), most)
    if spelling in ("text", "whole", "number", "path"):
        settings |= {"multiple": True, "callback": partial(_one_value, declaration)}
        if declaration.default:
            settings["default"] = [declaration.default]
    flag = declaration.flag
    if spelling == "switch":
        flag = f"{flag}/--no-{flag[2:]}"
    return option(declaration.group, flag, declaration.keyword, help=declaration.help, **settings)


def output_option(group: str, metavar: str, help: str) -> Decorator:
    return option(group, "--output", "-o", type=PATH, required=True, metavar=metavar, help=help)


def picture_options(group: str) -> Decorator:
    """The options with which ``plot`` and ``report`` find a result's bins and genes."""
    return together(
        option(
            group,
            "--input",
            "inputs",
            type=PATH_OR_PIPE,
            multiple=True,
            metavar="FILE",
            help="The file that was segmented, for a result of an earlier release that does not hold its bins.",
        ),
        option(
            group,
            "--genes",
            type=PATH,
            metavar="FILE",
            help="Name the genes in this BED, GTF or GFF3 file, if the run had none.",
        ),
    )


inputs = click.argument("paths", metavar="INPUT...", nargs=-1, type=PATH_OR_PIPE)
result_folder = click.argument("folder", metavar="DIR", type=PATH)
quiet_option = option(RUNNING, "--quiet", "-q", is_flag=True, help="Print only warnings and errors.")
running_options = together(
    option(RUNNING, "--threads", type=POSITIVE, default=1, metavar="N", help="The number of cores to use."),
    quiet_option,
)


def input_settings(keywords: dict[str, Any]) -> InputSettings:
    return build(InputSettings, keywords, paths=keywords.pop("paths"), reading=build(ReadOptions, keywords))
