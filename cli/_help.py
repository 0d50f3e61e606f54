"""Options in titled groups, for ``--help``."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import click

Decorator = Callable[[Any], Any]

_LAST_GROUPS = ("File layout", "Running")  # by how their titles begin


class GroupedOption(click.Option):
    def __init__(self, *names: Any, group: str, **settings: Any) -> None:
        super().__init__(*names, **settings)
        self.group = group


class GroupedCommand(click.Command):
    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        groups: dict[str, list[tuple[str, str]]] = {}
        for parameter in self.get_params(ctx):
            if isinstance(parameter, click.Option) and (record := parameter.get_help_record(ctx)):
                groups.setdefault(getattr(parameter, "group", "Running"), []).append(record)
        for title in sorted(groups, key=lambda title: title.startswith(_LAST_GROUPS)):
            with formatter.section(title):
                formatter.write_dl(groups[title])


def option(group: str, *names: str, **settings: Any) -> Decorator:
    """Returns click's decorator for an option under that heading."""
    settings.setdefault("show_default", settings.get("default") is not None)
    return click.option(*names, cls=GroupedOption, group=group, **settings)


def together(*decorators: Decorator) -> Decorator:
    """Returns one decorator that does what these would, written one above the other."""

    def decorate(function: Any) -> Any:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return decorate
