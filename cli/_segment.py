"""``bayesseg segment``."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from bayesseg.analysis._model_settings import DEFAULT_THRESHOLD, CallSettings, as_range
from bayesseg.calls._estimates import ESTIMATES
from bayesseg.core._errors import DataError
from bayesseg.core._extras import require
from bayesseg.data._tumour import Range
from bayesseg.jobs._plot import report_folder
from bayesseg.jobs._segment import Job, segment_files
from bayesseg.write._outputs import EXTRAS, REPORT, OutputSettings

from . import _console, _options
from ._help import GroupedCommand, group, option
from .main import BAD_DATA

if TYPE_CHECKING:
    from rich.progress import Progress

_SUMMARY = {
    "bins": ("Bins", ",d"),
    "breakpoints": ("Breaks", ",d"),
    "gains": ("Gains", ",d"),
    "losses": ("Losses", ",d"),
    "noise_sd": ("Noise", ".3f"),
    "wave_sd": ("Wave", ".3f"),
    "outlier_share": ("Outliers", ".1%"),
    "residual_sd": ("Fit", ".2f"),
}
_EXAMPLES = """\b
Examples:
  bayesseg segment tumour.cnr -o results
  bayesseg segment cohort/*.bed.gz -o results --threads 8 --also vcf,multiqc
  bayesseg segment rep1.tsv rep2.tsv --replicates --name patient7 -o results
"""


class _Watcher:
    def __init__(self, progress: Progress | None) -> None:
        self._progress = progress
        self._task = progress.add_task("Segmenting", total=None) if progress else None
        self.figures: dict[str, Mapping[str, float]] = {}

    def start(self, samples: int) -> None:
        if self._progress and self._task is not None:
            self._progress.update(self._task, total=samples)

    def advance(self, share: float) -> None:
        if self._progress and self._task is not None:
            self._progress.advance(self._task, share)

    def finish(self, name: str, figures: Mapping[str, float]) -> None:
        self.figures[name] = figures

    def fail(self, error: DataError) -> None:
        _console.say(f"Error: {error}")

    def print_summary(self, caption: str) -> None:
        keys = [key for key in _SUMMARY if key in next(iter(self.figures.values()))]
        rows = [[name, *(format(own[key], _SUMMARY[key][1]) for key in keys)] for name, own in self.figures.items()]
        _console.print_table(["Sample", *(_SUMMARY[key][0] for key in keys)], sorted(rows), caption)


def _baseline(ctx: click.Context, param: click.Parameter, value: str) -> float | str:
    try:
        return float(value)
    except ValueError:
        return value


def _range(ctx: click.Context, param: click.Parameter, value: str | None) -> Range | None:
    return as_range(str(param.name), value)


@click.command("segment", cls=GroupedCommand, epilog=_EXAMPLES)
@_options.inputs
@group(
    "Output",
    option(
        "--output", "-o", "directory", type=_options.PATH, required=True, metavar="DIR", help="Folder for the results."
    ),
    _options.name_option,
    option(
        "--also", metavar="LIST", multiple=True, callback=_options.listed, help=f"Further outputs: {', '.join(EXTRAS)}."
    ),
    option(
        "--draws",
        type=click.IntRange(min=0),
        default=0,
        metavar="N",
        help="Also write N independent posterior segmentations.",
    ),
    option(
        "--genes",
        type=_options.PATH,
        metavar="FILE",
        help="A BED, GTF or GFF3 of genes. Default: the input's gene column.",
    ),
    option("--report", is_flag=True, help="Also write report.html, for this run's samples."),
    option("--track-line", is_flag=True, help="Begin BED and bedGraph files with a track line."),
    option("--strip-chr", is_flag=True, help="Write chr1 as 1."),
)
@group(
    "Calls",
    option(
        "--min-prob",
        type=float,
        metavar="P",
        help="Least probability of a reported breakpoint. Default: 0.5 for consensus, else 0.",
    ),
    option(
        "--min-shift",
        type=float,
        metavar="D",
        help="Least change of level at a reported breakpoint, in log2. Default: from the sample's noise and waves, "
        "up to 0.12 and never past the call thresholds; 0 for the papers' models.",
    ),
    option(
        "--estimate",
        type=click.Choice(list(ESTIMATES)),
        default="consensus",
        help="Which single segmentation is reported.",
    ),
    option(
        "--gain-threshold",
        type=float,
        default=DEFAULT_THRESHOLD,
        metavar="D",
        help="A gain lies above the baseline plus this.",
    ),
    option(
        "--loss-threshold",
        type=float,
        default=-DEFAULT_THRESHOLD,
        metavar="D",
        help="A loss lies below the baseline plus this.",
    ),
    option(
        "--baseline",
        default="0",
        callback=_baseline,
        metavar="LOG2|median",
        help="The neutral level, or the autosomes' median.",
    ),
    option(
        "--chrom-baseline",
        "chrom_baselines",
        metavar="CHROM=LOG2",
        multiple=True,
        callback=_options.assignments,
        help="A chromosome's neutral level, from the baseline: X=-1 for a male against a female reference.",
    ),
)
@group(
    "Alleles, purity and ploidy",
    option("--alleles", is_flag=True, help="Segment on the inputs' B-allele frequencies or allele counts too."),
    option("--allele-file", type=_options.PATH, metavar="FILE", help="The same, from a VCF or another table of SNPs."),
    option(
        "--normal-alleles",
        type=_options.PATH,
        metavar="FILE",
        help="The matched normal's, to find the heterozygous SNPs.",
    ),
    option("--allele-sample", metavar="NAME", help="The tumour in --allele-file, if that is unclear."),
    option("--normal-sample", metavar="NAME", help="The normal in --allele-file or --normal-alleles."),
    option("--tumour-only", is_flag=True, help="Use no germline genotypes, even if there are some."),
    option("--absolute", is_flag=True, help="Fit purity and ploidy, and give whole copies."),
    option("--purity", callback=_range, metavar="P|LOW:HIGH", help="Fix the share of tumour cells, or limit it."),
    option("--ploidy", callback=_range, metavar="P|LOW:HIGH", help="Fix the tumour's mean copies, or limit them."),
)
@_options.input_options
@_options.correction_options
@_options.model_options
@_options.layout_options
@_options.running_options
def command(threads: int, quiet: bool, **given: Any) -> None:
    """Segment every sample in the inputs, each chromosome on its own.

    An INPUT is a BED, bedGraph, TSV or CSV table, or another tool's file of bins or probes. It may be
    compressed, and - is standard input.
    """
    if report := given["report"]:
        require("plot")
    read = [*given["paths"], *given["normal"], *filter(None, (given["allele_file"], given["normal_alleles"]))]
    if report and not all(Path(path).is_file() for path in read):  # a pipe cannot be read again
        given["also"] = (*(extra for extra in given["also"] if extra != "bins"), "bins")
    inputs, settings = _options.input_settings(given), _options.model_settings(given)
    calling, outputs = _options.pick(CallSettings, given), _options.pick(OutputSettings, given)
    with _console.logging_to_stderr(quiet), _console.progress_bar(quiet) as progress:
        failures = segment_files(
            Job(settings.adapted(inputs), settings, calling, outputs), threads, watcher := _Watcher(progress)
        )
    if report and watcher.figures:
        with _console.logging_to_stderr(quiet=True):
            report_folder(outputs.directory, outputs.directory / REPORT, sorted(watcher.figures))
    if watcher.figures and _console.is_watched(quiet):
        watcher.print_summary(f"Results are in {outputs.directory}")
    if failures:
        click.get_current_context().exit(BAD_DATA)
