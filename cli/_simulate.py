"""``bayesseg simulate``."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from bayesseg.core._errors import OptionError
from bayesseg.core._options import build
from bayesseg.jobs._simulate import Design, simulate
from bayesseg.jobs._simulate_patient import simulate_patient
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
@_options.output_option("Output", "FILE", "The profile. A name in .gz is compressed.")
@option(
    "Output",
    "--truth",
    type=_options.PATH,
    metavar="BED",
    help="The true segments. Default: NAME.truth.bed beside the profile.",
)
@_options.declared(Design)
@_options.quiet_option
def command(output: Path, truth: Path | None, quiet: bool, **keywords: Any) -> None:
    """Write a profile with known truth."""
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
