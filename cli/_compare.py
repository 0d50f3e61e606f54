"""``bayesseg compare``."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Any

import click

from bayesseg.core._names import as_text
from bayesseg.jobs._compare import candidates_of, compare_files
from bayesseg.load._settings import COVARIATES, NORMALS, InputSettings
from bayesseg.methods._model_settings import ModelSettings
from bayesseg.models._registry import MODELS
from bayesseg.read._options import INPUT, LAYOUT, ReadOptions

from . import _console, _options
from ._help import GroupedCommand, option

_COMPARISON = "Comparison"
_EXAMPLES = """\b
Examples:
  bayesseg compare tumour.tsv --model gauss --model cauchy
  bayesseg compare counts.txt --series --model poisson --model latent-poisson --grid 50 --segments 2 --segments 3
"""


def _factor(log_factor: float) -> str:
    """Also past the range of a double."""
    exponent = math.floor(log_factor / math.log(10))
    return (
        f"{math.exp(log_factor):.4g}"
        if abs(exponent) < 300
        else f"{math.exp(log_factor - exponent * math.log(10)):.3f}e{exponent:+d}"
    )


@click.command("compare", cls=GroupedCommand, epilog=_EXAMPLES)
@_options.inputs
@option(
    _COMPARISON,
    "--model",
    "models",
    type=click.Choice(list(MODELS)),
    multiple=True,
    required=True,
    metavar="NAME",
    help=f"A model to compare. Give this option for two or more of: {', '.join(MODELS)}.",
)
@option(
    _COMPARISON,
    "--segments",
    "counts",
    type=_options.POSITIVE,
    multiple=True,
    metavar="K",
    help="Also compare the models on each chromosome, given that it has K segments.",
)
@option(
    _COMPARISON,
    "--params",
    type=_options.PATH,
    multiple=True,
    metavar="FILE",
    help="Take a model's hyperparameters from this file of bayesseg train. Repeat it for several models.",
)
@_options.declared(InputSettings, ReadOptions, groups=(INPUT, COVARIATES, NORMALS, LAYOUT))
@_options.declared(ModelSettings, without=("model", "params", "germline"))
@_options.running_options
def command(
    models: tuple[str, ...],
    counts: tuple[int, ...],
    params: tuple[Path, ...],
    threads: int,
    quiet: bool,
    **keywords: Any,
) -> None:
    """Tell which model fits the data best.

    It prints a table of each model's log evidence, and of its Bayes factor against the first model. All models get
    the same prior on segmentations, which is uniform unless --prior says otherwise.
    """
    candidates = candidates_of(models, params, keywords)
    with _console.logging_to_stderr(quiet):
        rows = compare_files(_options.input_settings(keywords), candidates, sorted(set(counts)), threads)
    _console.print_result("sample\tchrom\tsegments\tmodel\tlog_evidence\tlog_bayes_factor\tbayes_factor")
    for row in rows:
        figures = f"{row.log_evidence:.4f}\t{row.log_bayes_factor:.4f}\t{_factor(row.log_bayes_factor)}"
        _console.print_result(
            f"{as_text(row.sample)}\t{row.chrom or 'all'}\t{row.segments or 'any'}\t{row.model}\t{figures}"
        )
