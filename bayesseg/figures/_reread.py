"""Finds a saved result's bins, SNPs and genes again, for its pictures."""

from __future__ import annotations

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np

from bayesseg.core._errors import DataError
from bayesseg.core._names import abridge, chromosome_key
from bayesseg.data._features import Annotation
from bayesseg.data._hyperparameters import Whole
from bayesseg.data._measurements import Intervals, Labels
from bayesseg.data._regions import Regions
from bayesseg.data._sample import Sample
from bayesseg.figures._points import bins_table, genes_table, snps_table
from bayesseg.figures._scene import Points
from bayesseg.load._loader import Batch, plan
from bayesseg.load._settings import InputSettings
from bayesseg.prepare._scale import to_log2
from bayesseg.read._genes import read_genes
from bayesseg.read._json import read_wholes
from bayesseg.read._saved import Saved
from bayesseg.read._source import Source

_FAR = 1 << 60  # past any coordinate
_log = logging.getLogger(__name__)


class PointFinder:
    """From the given inputs that hold the sample; else from ``--also bins``; else from the inputs that its run had."""

    def __init__(self, results: Sequence[Saved], inputs: Sequence[str], genes: Path | None) -> None:
        self._genes, self._annotations = genes, dict[Path, Annotation]()
        self._inputs, self._is_alone, self._is_used = inputs, len(results) == 1, False
        self._plans: dict[str, list[Batch]] = {}  # of the given inputs, by how they are read
        self._mismatch = DataError(f"{abridge(inputs)}: holds none of {abridge([each.name for each in results])}")
        self.files = [*map(Path, inputs), *(_locate(each, path) for each in results for path in _recorded(each))]
        self.files += filter(None, [genes, *map(_recorded_genes, results)])

    def check_used(self) -> None:
        if self._inputs and not self._is_used:
            raise self._mismatch

    def points(self, saved: Saved) -> Points:
        sample = self._from_given(saved) if self._inputs else None
        has_files = sample is None and saved.has("bins", ".bins.tsv")
        has_genes = self._genes is None and saved.has("genes", ".genes.tsv")
        annotation = None if has_genes else self._annotation(saved)
        lacks_genes = not has_genes and annotation is None and "genes" in saved.segments()
        if sample is None and (not has_files or lacks_genes):
            sample = _from_recorded(saved, is_needed=not has_files)
        points = Points()
        if has_files:
            points = Points(saved.bins(), saved.snps() if "allele_hyperparameters" in saved.summary else None)
        elif sample is not None:
            points = Points(bins_table(sample, saved), snps_table(sample))
        return points._replace(genes=saved.genes() if has_genes else genes_table(sample, saved, annotation))

    def _annotation(self, saved: Saved) -> Annotation | None:
        if (path := self._genes or _recorded_genes(saved)) is None:
            return None
        if path not in self._annotations:
            self._annotations[path] = read_genes(path, saved.summary["options"]["reading"].get("encoding"))
        return self._annotations[path]

    def _from_given(self, saved: Saved) -> Sample | None:
        settings = replace(_settings(saved, self._inputs), name=None, replicates=False)
        if (key := repr(settings.describe())) not in self._plans:
            self._plans[key] = plan(settings)
        batches = self._plans[key]
        is_named = any(name in _array_names(saved) for batch in batches for name in batch.parts)
        try:
            sample = _read(saved, _batch_of(saved, self._inputs, batches))
        except DataError as error:
            if self._is_alone:
                raise
            if is_named:  # else the input is simply another sample's
                self._mismatch = error
            return None
        self._is_used = True
        return sample


def _from_recorded(saved: Saved, is_needed: bool) -> Sample | None:
    try:
        return _read(saved, _recorded_batch(saved))
    except DataError as error:
        if is_needed:
            _log.warning(
                "%s: drawn without its bins (%s); give --input, or segment with --also bins", saved.name, error
            )
        return None


def _recorded_genes(saved: Saved) -> Path | None:
    """If it is still there."""
    path = saved.summary["options"].get("genes")
    return found if path and (found := _locate(saved, path)).is_file() else None


def _array_names(saved: Saved) -> set[str]:
    return {reading["array"] for reading in saved.summary["input"]}


def _recorded(saved: Saved) -> list[str]:
    return list(dict.fromkeys(reading["file"] for reading in saved.summary["input"]))


def _locate(saved: Saved, path: str | Path) -> Path:
    """A relative path starts where the run did. Formats 1 and 2 do not say where, but mostly above the results."""
    starts = [saved.folder / (saved.summary.get("working_folder") or "."), Path(), *saved.folder.resolve().parents]
    return next((start / path for start in starts if (start / path).is_file()), Path(path))


def _settings(saved: Saved, paths: Sequence[str]) -> InputSettings:
    """Forced boundaries and chromosome sizes change no value, so their files are not needed."""
    settings = InputSettings.restore(paths, saved.summary["options"], lambda path: _locate(saved, path))
    wholes = read_wholes(Source(saved.folder / f"{saved.name}.json"), saved.summary)
    has_mask = settings.exclude is not None and settings.exclude.is_file()
    return replace(
        settings, split=None, chrom_sizes=None, exclude=settings.exclude if has_mask else None, wholes=wholes
    )


def _batch_of(saved: Saved, inputs: Sequence[str], batches: Sequence[Batch]) -> Batch:
    """The arrays that bear the names of its own; else all, if they are as many, since files may be renamed."""
    named = [(name, part) for batch in batches for name, parts in batch.parts.items() for part in parts]
    parts = [part for name, part in named if name in _array_names(saved)]
    if not parts and len(named) != len(saved.summary["input"]):
        raise DataError(f"{abridge(inputs)}: holds no sample '{saved.name}'")
    parts, settings = parts or [part for _, part in named], _settings(saved, inputs)
    return replace(
        batches[0],
        parts={saved.name: parts},
        settings=settings,
        preparation=replace(batches[0].preparation, wholes=settings.wholes),
    )


def _recorded_batch(saved: Saved) -> Batch:
    paths = [str(_locate(saved, path)) for path in _recorded(saved)]
    if gone := next((path for path in paths if not Path(path).is_file()), None):
        raise DataError(f"{gone} is not there")
    return _batch_of(saved, paths, plan(replace(_settings(saved, paths), name=None, replicates=False)))


def _read(saved: Saved, batch: Batch) -> Sample:
    if saved.summary["options"]["exclude"] and batch.settings.exclude is None:
        batch = replace(batch, selection=replace(batch.selection, exclude=_uncovered(saved)))
    with _without_warnings():
        sample = next(batch.all_samples(1))
        if saved.summary["format"] < 3 and "count" in sample.scales:
            sample = _scaled_as_before(batch)
    by_key = {each.key: each for each in sample.chromosomes}
    keys = map(chromosome_key, saved.summary["chromosomes"])
    sample = replace(sample, chromosomes=[by_key[key] for key in keys if key in by_key])
    if sample.checksum() != saved.summary["checksum"]:
        files = abridge(list(dict.fromkeys(str(reading["file"]) for reading in sample.readings)))
        raise DataError(f"{files} is not what '{saved.name}' was segmented from, or has changed since")
    named = zip(sample.chromosomes, saved.summary["chromosomes"], strict=True)
    return replace(sample, chromosomes=[replace(each, name=name) for each, name in named])


def _scaled_as_before(batch: Batch) -> Sample:
    """Formats 1 and 2 took the median of all positive counts, excluded ones too, and added nothing to them."""
    unmasked = next(replace(batch, selection=replace(batch.selection, exclude=None)).raw_arrays(1))
    medians: list[float | None] = [None] * len(unmasked.arrays)
    for index, scale in enumerate(unmasked.scales):
        if scale == "count":
            counts = unmasked.column(index)[0]
            medians[index] = float(np.median(counts[counts > 0])) if counts.any() else 1.0
    raw = next(batch.raw_arrays(1))
    return to_log2(replace(raw, whole=Whole(raw.whole.checksums, medians, None, [0.0] * len(medians))))


def _uncovered(saved: Saved) -> Regions:
    """Stands in for a mask that has moved: the tracks cover just the bins that it left."""
    parts = dict(list(saved.track("mean").groupby("chrom", sort=False)))
    starts = np.concatenate([np.append(0, each["end"]) for each in parts.values()])
    ends = np.concatenate([np.append(each["start"], _FAR) for each in parts.values()])
    codes = np.repeat(np.arange(len(parts)), [len(each) + 1 for each in parts.values()])
    gaps = Intervals(Labels(list(map(str, parts)), codes), starts, ends)
    return Regions(gaps.take(np.flatnonzero(starts < ends)), saved.summary["options"]["exclude"])


@contextmanager
def _without_warnings() -> Iterator[None]:
    """The run gave them already."""
    logger = logging.getLogger("bayesseg")
    level = logger.level
    logger.setLevel(logging.ERROR)
    try:
        yield
    finally:
        logger.setLevel(level)
