"""``bayesseg plot``."""

from __future__ import annotations

from pathlib import Path

import click

from bayesseg.jobs._plot import plot_folder

from . import _console, _options
from ._help import GroupedCommand, option

_INCHES = click.FloatRange(2, 60)
_EXAMPLES = """\b
Examples:
  bayesseg plot results -o genome.png
  bayesseg plot results --sample tumour --region chr8:120,000,000-135,000,000 -o 8q24.pdf
  bayesseg plot results --region EGFR -o egfr.png
"""


@click.command("plot", cls=GroupedCommand, epilog=_EXAMPLES)
@_options.result_folder
@_options.output_option("Picture", "FILE", "A .png, .pdf or .svg file.")
@option("Picture", "--sample", metavar="NAME", help="Which sample, if the folder holds several.")
@option(
    "Picture",
    "--patient",
    metavar="NAME",
    help="Draw this patient's samples above each other, if the folder holds others too.",
)
@option(
    "Picture", "--region", "--chrom", metavar="REGION", help="CHROM, CHROM:START-END or a gene. Default: the genome."
)
@_options.picture_options("Picture")
@option(
    "Picture",
    "--size",
    type=(_INCHES, _INCHES),
    metavar="WIDTH HEIGHT",
    help="In inches. Default: 10 by 4, and more with more panels.",
)
@option("Picture", "--y-range", type=(float, float), metavar="LOW HIGH", help="The range of values in view.")
def command(
    folder: Path,
    output: Path,
    sample: str | None,
    patient: str | None,
    region: str | None,
    inputs: tuple[str, ...],
    size: tuple[float, float] | None,
    genes: Path | None,
    y_range: tuple[float, float] | None,
) -> None:
    """Draw a genome, a chromosome, a region or a gene from the results in DIR."""
    with _console.logging_to_stderr(quiet=True):
        plot_folder(folder, output, sample, region, inputs, size, y_range, genes, patient)
