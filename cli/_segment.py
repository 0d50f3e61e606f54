"""``bayesseg segment``."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from bayesseg.analysis._plan import Job
from bayesseg.core._errors import DataError
from bayesseg.core._extras import require
from bayesseg.core._options import build
from bayesseg.jobs._report import report_folder
from bayesseg.jobs._segment import segment_files
from bayesseg.load._patients import RelatedSettings
from bayesseg.load._settings import InputSettings
from bayesseg.methods._call_settings import CallSettings
from bayesseg.methods._model_settings import ModelSettings
from bayesseg.read._once import reading_once
from bayesseg.read._options import ReadOptions
from bayesseg.write._outputs import OUTPUT, REPORT, OutputSettings

from . import _console, _options
from ._help import GroupedCommand, option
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
  bayesseg segment primary.cnr relapse.cnr plasma.cnr --related -o results
  bayesseg segment --samples cohort.tsv --scale count -o results
  bayesseg segment sample_data/panel/batch.tsv.gz --scale count --germline --cohort-reference -o results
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
        rows = [[name, *(format(row[key], _SUMMARY[key][1]) for key in keys)] for name, row in self.figures.items()]
        _console.print_table(["Sample", *(_SUMMARY[key][0] for key in keys)], sorted(rows), caption)


@click.command("segment", cls=GroupedCommand, epilog=_EXAMPLES)
@_options.inputs
@_options.output_option(OUTPUT, "DIR", "The folder for the results. It is made if it is missing.")
@option(OUTPUT, "--report", is_flag=True, help="Also write report.html, which shows this run's samples in a browser.")
@_options.declared(OutputSettings, InputSettings, ReadOptions, CallSettings, ModelSettings, RelatedSettings)
@_options.running_options
@reading_once()
def command(output: Path, report: bool, threads: int, quiet: bool, **keywords: Any) -> None:
    """Find the gains and losses of every sample.

    An INPUT is a table of bins or probes with their log ratios, read counts or depths. It may be a BED, bedGraph,
    TSV or CSV file, or another tool's. It may be compressed, and - stands for standard input.
    """
    if report:
        require("plot")
    inputs, settings = _options.input_settings(keywords), build(ModelSettings, keywords)
    outputs = build(OutputSettings, keywords, directory=output, report=report)
    job = Job.of(inputs, settings, build(CallSettings, keywords), outputs, build(RelatedSettings, keywords))
    with _console.logging_to_stderr(quiet), _console.progress_bar(quiet) as progress:
        watcher = _Watcher(progress)
        failures = segment_files(job, threads, watcher)
    if report and watcher.figures:
        with _console.logging_to_stderr(quiet=True):
            report_folder(outputs.directory, outputs.directory / REPORT, sorted(watcher.figures))
    if watcher.figures and _console.is_watched(quiet):
        watcher.print_summary(f"Results are in {outputs.directory}")
    if failures:
        click.get_current_context().exit(BAD_DATA)
