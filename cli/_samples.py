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
    """Check a sample sheet, and list it as JSON.

    It reads the sheet as segment --samples does, and prints each sample with its files, and each patient's samples.
    """
    with _console.logging_to_stderr(quiet=True):
        _console.print_result(json.dumps(list_samples(sheet), indent=2))
