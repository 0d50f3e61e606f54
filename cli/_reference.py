"""``bayesseg reference``."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from bayesseg.jobs._reference import build_reference
from bayesseg.load._settings import COVARIATES, InputSettings
from bayesseg.read._options import INPUT, LAYOUT, ReadOptions

from . import _console, _options
from ._help import GroupedCommand

_EXAMPLES = """\b
Examples:
  bayesseg reference normals/*.tsv --gc bins.tsv -o panel.npz
  bayesseg segment tumour.tsv --reference panel.npz -o results
"""


@click.command("reference", cls=GroupedCommand, epilog=_EXAMPLES)
@_options.inputs
@_options.output_option("Output", "FILE", "The panel's file, such as panel.npz.")
@_options.declared(InputSettings, ReadOptions, groups=(INPUT, COVARIATES, LAYOUT), without=("name", "sample"))
@_options.running_options
def command(output: Path, threads: int, quiet: bool, **keywords: Any) -> None:
    """Build a panel of normals, for segment --reference.

    Each column of values in each INPUT is one normal. All must have counts, depths or log ratios on the same bins.
    The panel keeps the genome build, the GC content and the mappability, so later runs need not give them again.
    """
    with _console.logging_to_stderr(quiet):
        build_reference(_options.input_settings(keywords), output, threads)
