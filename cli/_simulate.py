"""``bayesseg simulate``."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from bayesseg.core._errors import OptionError
from bayesseg.core._options import build
from bayesseg.jobs._simulate import Design, simulate, simulate_patient
from bayesseg.write._simulation import write_patient, write_simulation

from . import _console, _options
from ._help import GroupedCommand, option

_EXAMPLES = """\b
Examples:
  bayesseg simulate -o profile.tsv
  bayesseg simulate -o genome.tsv.gz --bins 1000000 --chromosomes 20 --breakpoints 200 --wave-sd 0.05
  bayesseg simulate -o mixed.tsv --purity 0.7 --subclones 0.3,0.6 --alleles
  bayesseg simulate -o patient.tsv --related 0.7,0.3,0.05
"""


@click.command("simulate", cls=GroupedCommand, epilog=_EXAMPLES)
@_options.output_option("Output", "FILE", "The table to write. It is compressed if its name ends in .gz.")
@option(
    "Output",
    "--truth",
    type=_options.PATH,
    metavar="BED",
    help="The file for the true segments. Default: NAME.truth.bed, beside the table.",
)
@_options.declared(Design)
@_options.quiet_option
def command(output: Path, truth: Path | None, quiet: bool, **keywords: Any) -> None:
    """Make up a sample whose true segments are known.

    It writes a table of bins to try the other commands on, and a BED file of the truth.
    """
    design = build(Design, keywords)
    if not design.related:
        truth = write_simulation(list(simulate(design)), design.bin_size, output, truth)
        message = f"Wrote {output}, and its true segments to {truth}"
    elif truth is None:
        write_patient(list(simulate_patient(design)), design.bin_size, output)
        message = f"Wrote the sample sheet {output}, and beside it each sample and its true segments"
    else:
        raise OptionError("--related writes a truth beside each sample; leave out --truth")
    if _console.is_watched(quiet):
        _console.say(message)
