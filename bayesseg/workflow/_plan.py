"""The job of ``plan``: from a sheet and a workflow's settings to its jobs, each with its command and its files."""

from __future__ import annotations

import logging
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from bayesseg.core._errors import DataError, OptionError
from bayesseg.core._names import safe_name
from bayesseg.jobs._samples import checked_samples, samples_by_patient
from bayesseg.read._fasta import fasta_indexes
from bayesseg.read._sample_sheet import SheetSample
from bayesseg.workflow._counting import Counting, ReadSettings
from bayesseg.workflow._libraries import holds_alignments
from bayesseg.workflow._options import CommandOptions, Word
from bayesseg.workflow._places import Places

# With any of these options, a sample's result depends on all the other samples.
_WHOLE_COHORT = ("--cohort-reference", "--related")
_log = logging.getLogger(__name__)


@dataclass(frozen=True, kw_only=True)
class WorkflowSettings:
    sheet: Path
    folder: Path
    reads: ReadSettings = field(default_factory=ReadSettings)
    options: Mapping[str, CommandOptions]  # by command: bins, reference, train and segment
    trains: bool = False
    is_staged: bool = False


def plan_workflow(settings: WorkflowSettings) -> dict[str, Any]:
    """Returns the plan as plain data. docs/pipelines.md lists its keys."""
    places = Places(folder=settings.folder, is_staged=settings.is_staged, made=set())
    samples, options = checked_samples(settings.sheet), dict(settings.options)
    if all(sample.is_normal for sample in samples):
        raise DataError(f"{settings.sheet}: every row is a normal; add the samples, or give it to bayesseg reference")
    if options["segment"].has("--reference"):
        samples = _without_panel_normals(samples)
    has_normals = any(sample.is_normal for sample in samples)
    makes_panel = has_normals and not options["segment"].has("--reference", "--cohort-reference")

    counting = None
    if holds_alignments(samples):
        counting = Counting(samples, settings.reads, options, places)
        samples, options = counting.samples, counting.completed_options(makes_panel)
    elif settings.reads.are_given or options["bins"].words:
        raise OptionError(
            f"fasta, targets, snps and the options of bins are for BAM and CRAM files, and {settings.sheet} lists "
            "none; leave them out. To correct for GC, put --fasta among the options of reference or segment"
        )

    sheet_text = None
    if counting is not None or settings.is_staged:
        if places.sheet.resolve() == settings.sheet.resolve():
            raise DataError(f"{settings.sheet}: the workflow would overwrite it; move it, or give another outdir")
        sheet_text = places.sheet_text(samples)
    jobs = _Jobs(places, settings.sheet if sheet_text is None else places.sheet)
    plan: dict[str, Any] = {"sheet": {"path": str(jobs.sheet), "text": sheet_text}}
    plan["reads"] = None if counting is None else counting.describe()
    plan["bins"] = None if counting is None else jobs.job(counting.bins_command())
    plan["reference"] = jobs.reference(samples, options["reference"]) if makes_panel else None
    plan["train"] = jobs.train(samples, options["train"]) if settings.trains else None
    plan["segment"] = list(jobs.segment(samples, options["segment"], settings.sheet))
    plan["report"] = jobs.report(samples, options["segment"])
    return plan


def _without_panel_normals(samples: Sequence[SheetSample]) -> list[SheetSample]:
    """Leaves out the normals that only a new panel would need."""
    matched = {sample.normal_name for sample in samples}
    kept = [sample for sample in samples if not sample.is_normal or sample.name in matched]
    if len(kept) < len(samples):
        _log.info("the sheet's normals make no panel, since --reference gives one")
    return kept


class _Jobs:
    """Writes the jobs in their order, so that each uses the panel and the hyperparameters of those before it."""

    def __init__(self, places: Places, sheet: Path) -> None:
        self._places, self.sheet = places, sheet
        self._results = places.folder / "samples"
        self._learned: list[Word] = []

    def job(
        self, words: Sequence[Word], files: Sequence[str] = (), samples: Sequence[SheetSample] = ()
    ) -> dict[str, Any]:
        """Returns a job that runs bayesseg with these words. It reads the files that they, and the samples, name."""
        paths: list[str | Path] = [*files, *(file for sample in samples for file in sample.all_files)]
        for word in words:
            if isinstance(word, Path):
                paths += [word, *fasta_indexes(word)]
        return {
            "words": [self._places.of(word) if isinstance(word, Path) else word for word in words],
            **self._places.needs(paths),
            "rows": self._places.sheet_text(samples) if samples else "",
        }

    def reference(self, samples: Sequence[SheetSample], options: CommandOptions) -> dict[str, Any]:
        panel = self._places.make(self._places.folder / "panel.npz")
        normals = [sample for sample in samples if sample.is_normal]
        job = self._on_sheet("reference", panel, options, normals)
        self._learned += ["--reference", panel]
        return job

    def train(self, samples: Sequence[SheetSample], options: CommandOptions) -> dict[str, Any]:
        hyperparameters = self._places.make(self._places.folder / "params.json")
        job = self._on_sheet("train", hyperparameters, options, self._read_by_all(samples, options))
        self._learned += ["--params", hyperparameters]
        return job

    def segment(self, samples: Sequence[SheetSample], options: CommandOptions, sheet: Path) -> Iterator[dict[str, Any]]:
        """Yields one job for the whole cohort, or else one for each patient and for each sample without a patient."""
        by_name = {safe_name(sample.name): sample for sample in samples if not sample.is_normal}
        patients = samples_by_patient(samples, sheet)
        if options.has(*_WHOLE_COHORT) or options.method.lists_cohort_calls:
            job = self._on_sheet("segment", self._results, options, self._read_by_all(samples, options))
            yield {"kind": "cohort", "name": "cohort", "samples": list(by_name), **job}
            return
        groups = [("patient", patient, names) for patient, names in patients.items()]
        groups += [("sample", name, [name]) for name, sample in by_name.items() if "patient" not in sample.cells]
        for kind, group, names in groups:
            members = [by_name[name] for name in names]
            job = self._on_sheet("segment", self._results, options.with_words(f"--{kind}={group}"), members)
            yield {"kind": kind, "name": group, "samples": names, **job}

    def report(self, samples: Sequence[SheetSample], options: CommandOptions) -> dict[str, Any]:
        names = [safe_name(sample.name) for sample in samples if not sample.is_normal]
        words = ["report", str(self._results), "-o", str(self._places.folder / "report.html")]
        words += [f"--sample={name}" for name in names]
        return {"samples": names, **self.job(words, [str(path) for path in options.files_of("--genes")])}

    def _on_sheet(
        self, command: str, output: Path, options: CommandOptions, samples: Sequence[SheetSample]
    ) -> dict[str, Any]:
        words = [command, "--samples", str(self.sheet), "-o", str(output), *self._learned, *options.words]
        return self.job(words, samples=samples)

    def _read_by_all(self, samples: Sequence[SheetSample], options: CommandOptions) -> list[SheetSample]:
        """Returns the samples that a job on the whole sheet reads. Given a panel, it has no use for the normals."""
        has_panel = options.with_words(*self._learned).has("--reference")
        return [sample for sample in samples if not (sample.is_normal and has_panel)]
