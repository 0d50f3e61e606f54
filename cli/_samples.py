"""``bayesseg samples``."""

from __future__ import annotations

import json
from pathlib import Path

import click

from bayesseg.jobs._samples import list_samples

from . import _console, _options
from ._help import GroupedCommand

_EXAMPLES = """\b
Examples:
  bayesseg samples cohort.tsv
"""


@click.command("samples", cls=GroupedCommand, epilog=_EXAMPLES)
@click.argument("sheet", type=_options.PATH)
def command(sheet: Path) -> None:
    """Check a sample sheet, and print its samples and their files as JSON.

    The workflows read the sheet through this command, so they understand it as --samples does.
    """
    with _console.logging_to_stderr(quiet=True):
        click.echo(json.dumps(list_samples(sheet), indent=2))
