"""``bayesseg report``."""

from __future__ import annotations

from pathlib import Path

import click

from bayesseg.jobs._report import report_folder

from . import _console, _options
from ._help import GroupedCommand, option

_EXAMPLES = """\b
Examples:
  bayesseg report results -o report.html
  bayesseg report results --sample tumour -o tumour.html
"""


@click.command("report", cls=GroupedCommand, epilog=_EXAMPLES)
@_options.result_folder
@_options.output_option("Report", "FILE", "The HTML file to write.")
@option(
    "Report",
    "--sample",
    "samples",
    multiple=True,
    metavar="NAME",
    help="Show only this sample. Repeat it for several. Default: all in the folder.",
)
@_options.picture_options("Report")
def command(folder: Path, output: Path, samples: tuple[str, ...], inputs: tuple[str, ...], genes: Path | None) -> None:
    """Write a report that opens in a browser.

    DIR is the folder of results that segment wrote. The report is one HTML file, and works offline.
    """
    with _console.logging_to_stderr(quiet=True):
        report_folder(folder, output, samples, inputs, genes)
