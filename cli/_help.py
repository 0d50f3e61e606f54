"""Options in titled groups, for ``--help``."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import click

Decorator = Callable[[Any], Any]


class GroupedOption(click.Option):
    def __init__(self, *names: Any, group: str, **settings: Any) -> None:
        super().__init__(*names, **settings)
        self.group = group


class GroupedCommand(click.Command):
    def groups(self, ctx: click.Context) -> dict[str, list[tuple[str, str]]]:
        groups: dict[str, list[tuple[str, str]]] = {}
        for parameter in self.get_params(ctx):
            if isinstance(parameter, click.Option) and (record := parameter.get_help_record(ctx)):
                groups.setdefault(getattr(parameter, "group", "Running"), []).append(record)
        return groups

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for title, records in self.groups(ctx).items():
            with formatter.section(title):
                formatter.write_dl(records)


def option(*names: str, **settings: Any) -> Callable[[str], Decorator]:
    """An option that waits for its group."""
    settings.setdefault("show_default", settings.get("default") is not None)
    return lambda title: click.option(*names, cls=GroupedOption, group=title, **settings)


def group(title: str, *options: Callable[[str], Decorator]) -> Decorator:
    def decorate(function: Any) -> Any:
        for each in reversed(options):
            function = each(title)(function)
        return function

    return decorate
