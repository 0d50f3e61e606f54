"""``bayesseg bins``."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from bayesseg.core._options import build
from bayesseg.jobs._bins import BINS, BinSettings, write_bins

from . import _console, _options
from ._help import GroupedCommand

_EXAMPLES = """\b
Examples:
  bayesseg bins genome.fa -o bins.bed
  bayesseg bins genome.fa --targets targets.bed -o bins.bed
"""


@click.command("bins", cls=GroupedCommand, epilog=_EXAMPLES)
@click.argument("fasta", type=_options.PATH)
@_options.output_option(BINS, "BED", "The BED file to write.")
@_options.declared(BinSettings)
@_options.quiet_option
def command(fasta: Path, output: Path, quiet: bool, **keywords: Any) -> None:
    """Make the bins in which to count a BAM file's reads.

    FASTA is the genome that the reads were aligned to. The BED file has each bin's gene and GC content. Give it
    to mosdepth as --by, and then to bayesseg as --gc and --genes.
    """
    with _console.logging_to_stderr(quiet):
        write_bins(fasta, build(BinSettings, keywords), output)
