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
@_options.output_option("Picture", "FILE", "The picture to write, with a name that ends in .png, .pdf or .svg.")
@option("Picture", "--sample", metavar="NAME", help="The sample to draw, if the folder holds several.")
@option(
    "Picture",
    "--patient",
    metavar="NAME",
    help="Draw this patient's samples above each other, if the folder holds others too.",
)
@option(
    "Picture",
    "--region",
    "--chrom",
    metavar="REGION",
    help="Draw only this chromosome, gene, or stretch written as CHROM:START-END. Default: the whole genome.",
)
@_options.picture_options("Picture")
@option(
    "Picture",
    "--size",
    type=(_INCHES, _INCHES),
    metavar="WIDTH HEIGHT",
    help="The picture's size in inches. Default: 10 by 4, and taller with more panels.",
)
@option("Picture", "--y-range", type=(float, float), metavar="LOW HIGH", help="The range of log2 ratios to show.")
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
    """Draw a genome, a region or a gene.

    DIR is the folder of results that segment wrote.
    """
    with _console.logging_to_stderr(quiet=True):
        plot_folder(folder, output, sample, region, inputs, size, y_range, genes, patient)
