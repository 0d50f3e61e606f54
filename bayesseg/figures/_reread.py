"""Finds a saved result's bins, SNPs and genes again, for its pictures."""

from __future__ import annotations

import logging
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from bayesseg.core._arrays import median
from bayesseg.core._errors import DataError, without_warnings
from bayesseg.core._names import abridge, chromosome_key, safe_name
from bayesseg.core._options import NONE
from bayesseg.data._features import Annotation
from bayesseg.data._genome import SHARED_BY_X_AND_Y
from bayesseg.data._hyperparameters import SampleFit
from bayesseg.data._measurements import Intervals, Labels
from bayesseg.data._regions import Regions
from bayesseg.data._sample import Sample
from bayesseg.figures._points import bins_table, genes_table, snps_table
from bayesseg.figures._scene import Points
from bayesseg.load._loaded_files import LoadedFiles
from bayesseg.load._loader import Loader
from bayesseg.load._normals import open_normal
from bayesseg.load._records import Array, SampleRecord, open_arrays
from bayesseg.load._settings import InputSettings
from bayesseg.methods._registry import method_for
from bayesseg.prepare._overlaps import overlapped
from bayesseg.prepare._rebuild import without
from bayesseg.prepare._scale import to_log2
from bayesseg.read._genes import read_genes
from bayesseg.read._json import read_wholes
from bayesseg.read._options import ReadOptions
from bayesseg.read._saved import Saved
from bayesseg.read._source import Source

_FAR = 1 << 60  # past any coordinate
_log = logging.getLogger(__name__)


class PointFinder:
    """Takes the bins from the given inputs if they hold the sample, else from ``--also bins``, else from the run's."""

    def __init__(self, results: Sequence[Saved], inputs: Sequence[str], genes: Path | None) -> None:
        self._genes = genes
        self._inputs, self._is_alone, self._is_used = inputs, len(results) == 1, False
        self._given_arrays: dict[ReadOptions, list[Array]] = {}  # by how they are read
        self._mismatch = DataError(f"{abridge(inputs)}: holds none of {abridge([each.name for each in results])}")
        self.files = [*map(Path, inputs), *(_locate(each, path) for each in results for path in _recorded(each))]
        self.files += filter(None, [genes, *map(_recorded_genes, results)])

    def check_used(self) -> None:
        if self._inputs and not self._is_used:
            raise self._mismatch

    def points(self, saved: Saved) -> Points:
        sample = self._from_given(saved) if self._inputs else None
        has_files = (sample is None or _lacks_its_panel(sample, saved)) and saved.has("bins", ".bins.tsv")
        has_genes = self._genes is None and saved.has("genes", ".genes.tsv")
        annotation = None if has_genes else self._annotation(saved)
        lacks_genes = not has_genes and annotation is None and "genes" in saved.segments()
        if sample is None and (not has_files or lacks_genes):
            sample = _from_recorded(saved, is_needed=not has_files)
        points = Points()
        if has_files:
            points = Points(saved.bins(), saved.snps() if "allele_hyperparameters" in saved.summary else None)
        elif sample is not None and _lacks_its_panel(sample, saved):
            _log.warning("%s: drawn without its bins (only its .bins.tsv held them); segment it again", saved.name)
        elif sample is not None:
            points = Points(bins_table(sample, saved), snps_table(sample))
        return points._replace(genes=saved.genes() if has_genes else genes_table(sample, saved, annotation))

    def _annotation(self, saved: Saved) -> Annotation | None:
        if (path := self._genes or _recorded_genes(saved)) is None:
            return None
        return read_genes(path, ReadOptions.restore(saved.summary["options"]["reading"]))

    def _from_given(self, saved: Saved) -> Sample | None:
        options = _settings(saved, self._inputs)
        if options.reading not in self._given_arrays:
            self._given_arrays[options.reading] = open_arrays(self._inputs, options.reading)
        arrays = self._given_arrays[options.reading]
        is_named = bool(_named_arrays(saved, arrays))
        try:
            sample = _read(saved, _record_of(saved, options, arrays))
        except DataError as error:
            if self._is_alone:
                raise
            if is_named:  # Else the input is simply another sample's.
                self._mismatch = error
            return None
        self._is_used = True
        return sample


def _lacks_its_panel(sample: Sample, saved: Saved) -> bool:
    """Returns whether the run corrected it by a sheet's normals or a cohort.

    Read alone, it then gives only its genes.
    """
    options, normals = saved.summary["options"], saved.summary.get("corrections", {}).get("normals")
    if not normals or options["reference"] or not (options["samples"] or options.get("cohort_reference")):
        return False
    return bool(sample.checksum() != saved.summary["checksum"])


def _from_recorded(saved: Saved, is_needed: bool) -> Sample | None:
    try:
        return _read(saved, _recorded_record(saved))
    except DataError as error:
        if is_needed:
            _log.warning(
                "%s: drawn without its bins (%s); give --input, or segment with --also bins", saved.name, error
            )
        return None


def _recorded_genes(saved: Saved) -> Path | None:
    """Returns the run's file of genes, if it is still there."""
    path = saved.summary["options"].get("genes")
    if path and (located := _locate(saved, path)).is_file():
        return located
    return None


def _named_arrays(saved: Saved, arrays: Sequence[Array]) -> list[Array]:
    """Returns the arrays that bear the names of those that were segmented."""
    names = {reading["array"] for reading in saved.summary["input"]}
    return [array for array in arrays if safe_name(array.name) in names]


def _recorded(saved: Saved) -> list[str]:
    return list(dict.fromkeys(reading["file"] for reading in saved.summary["input"]))


def _locate(saved: Saved, path: str | Path) -> Path:
    """Finds a file that the run recorded.

    A relative path starts where the run did. Formats 1 and 2 do not say where, but it is mostly above the results.
    """
    starts = [saved.folder / (saved.summary.get("working_folder") or "."), Path(), *saved.folder.resolve().parents]
    return next((start / path for start in starts if (start / path).is_file()), Path(path))


def _settings(saved: Saved, paths: Sequence[str]) -> InputSettings:
    """Returns the run's input settings, less those that the bins' values do not depend on.

    Forced boundaries, chromosome sizes and the sex change no value, and the saved tracks show what they masked.
    """
    settings = InputSettings.restore(paths, saved.summary["options"], lambda path: _locate(saved, path))
    settings = replace(settings, assumptions=method_for(saved.summary["options"]).assumptions)
    if saved.summary["format"] < 8:
        settings = _with_nothing_decided(settings, saved.summary["input"])
    wholes = read_wholes(Source(saved.folder / f"{saved.name}.json"), saved.summary)
    has_mask = settings.exclude is not None and settings.exclude.is_file()
    return replace(
        settings, sex=NONE, split=None, chrom_sizes=None, exclude=settings.exclude if has_mask else None, wholes=wholes
    )


def _with_nothing_decided(settings: InputSettings, readings: Sequence[Mapping[str, Any]]) -> InputSettings:
    """Up to format 7, an option that was left out meant none. ``readings`` say how the inputs were read."""
    options = settings.reading
    if all(each["format"] == "cnvkit" for each in readings):
        options = replace(options, format="cnvkit")
    if all(each["scale"] == "log2" for each in readings):
        options = replace(options, scale="log2")
    return replace(settings, reading=options, genome=settings.genome or NONE, gc=settings.gc or NONE)


def _record_of(saved: Saved, options: InputSettings, arrays: Sequence[Array]) -> SampleRecord:
    """Returns the sample's record on these arrays.

    Files may have been renamed. So if no array bears one of its names, all are taken, provided that they are as many.
    """
    named = _named_arrays(saved, arrays)
    if not named and len(arrays) != len(saved.summary["input"]):
        raise DataError(f"{abridge(list(map(str, options.paths)))}: holds no sample '{saved.name}'")
    record = SampleRecord(name=saved.name, arrays=named or arrays, options=options)
    normal, taken = open_normal(record), saved.summary.get("corrections", {}).get("matched_normal", ())
    return replace(record, normal=[array for array in normal if array.name in taken] or normal)


def _recorded_record(saved: Saved) -> SampleRecord:
    paths = [str(_locate(saved, path)) for path in _recorded(saved)]
    if gone := next((path for path in paths if not Path(path).is_file()), None):
        raise DataError(f"{gone} is not there")
    options = _settings(saved, paths)
    return _record_of(saved, options, open_arrays(paths, options.reading))


def _read(saved: Saved, record: SampleRecord) -> Sample:
    with without_warnings():  # The run gave them already.
        loader = Loader.of(record.options)
        if saved.summary["options"]["exclude"] and record.options.exclude is None:
            loader = _excluding(loader, _uncovered(saved))
        sample = loader.sample(record, LoadedFiles())
        if saved.summary["format"] < 3 and "count" in sample.scales:
            sample = _scaled_as_before(record, loader)
        sample = _on_saved_bins(sample, saved)
    if sample.checksum() == saved.summary["checksum"]:
        return sample
    if _lacks_its_panel(sample, saved) and _has_same_raw_values(sample, record.options.wholes):
        return sample
    if saved.summary["format"] < 8 and _is_same_input_read_otherwise(sample, saved, record.options.wholes):
        return _on_saved_levels(sample, saved)
    files = abridge(list(dict.fromkeys(str(reading["file"]) for reading in sample.readings)))
    raise DataError(f"{files} is not what '{saved.name}' was segmented from, or has changed since")


def _on_saved_bins(sample: Sample, saved: Saved) -> Sample:
    """Returns the saved chromosomes under their saved names, without any bins that the run went on to mask."""
    by_key, chromosomes = {chromosome_key(each.name): each for each in sample.chromosomes}, saved.summary["chromosomes"]
    kept = [replace(by_key[key], name=name) for name in chromosomes if (key := chromosome_key(name)) in by_key]
    sample = replace(sample, chromosomes=kept, wanted=frozenset())
    if saved.summary["format"] < 3 or all(len(each) <= chromosomes[each.name]["bins"] for each in kept):
        return sample
    uncovered = _uncovered(saved)
    masks = [overlapped(uncovered, chromosome_key(each.name), each.starts, each.starts + 1) for each in kept]
    return without(sample, {"not in the result": np.concatenate(masks)})


def _has_same_raw_values(sample: Sample, wholes: Sequence[SampleFit]) -> bool:
    return sample.whole.found_in(wholes) is not None


def _is_same_input_read_otherwise(sample: Sample, saved: Saved, wholes: Sequence[SampleFit]) -> bool:
    """Returns whether the input is that of an earlier release's run, which made other values of it.

    Where rows were repeated or lay on XY, even the raw values differ, and only the number of rows can be compared.
    """
    if _has_same_raw_values(sample, wholes):
        return True
    has_other_rows = "duplicated" in sample.notes or SHARED_BY_X_AND_Y in saved.keys.values()
    return has_other_rows and [each["rows"] for each in sample.readings] == [
        each["rows"] for each in saved.summary["input"]
    ]


def _on_saved_levels(sample: Sample, saved: Saved) -> Sample:
    """Moves each chromosome's bins to its saved mean track, since an earlier release may have had another zero."""
    tracks, chromosomes = dict(list(saved.track("mean").groupby("chrom"))), []
    for each in sample.chromosomes:
        track = tracks[each.name]
        means = track["value"].to_numpy()[np.searchsorted(track["start"], each.starts, side="right") - 1]
        shift = median(means - each.mean_values())
        series = {
            index: replace(series, values=series.values + shift * (series.weights > 0))
            for index, series in each.series.items()
        }
        chromosomes.append(replace(each, series=series))
    return replace(sample, chromosomes=chromosomes)


def _excluding(loader: Loader, regions: Regions | None) -> Loader:
    return replace(loader, selection=replace(loader.selection, exclude=regions))


def _scaled_as_before(record: SampleRecord, loader: Loader) -> Sample:
    """Formats 1 and 2 took the median of all positive counts, excluded ones too, and added nothing to them."""
    unmasked = _excluding(loader, None).raw(record, LoadedFiles())
    medians: list[float | None] = [None] * len(unmasked.arrays)
    for index, scale in enumerate(unmasked.scales):
        if scale == "count":
            counts = unmasked.column(index)[0]
            medians[index] = float(np.median(counts[counts > 0])) if counts.any() else 1.0
    raw = loader.raw(record, LoadedFiles())
    return to_log2(
        replace(
            raw,
            whole=SampleFit(
                checksums=raw.whole.checksums,
                median_counts=medians,
                median_level=None,
                pseudocounts=[0.0] * len(medians),
            ),
        )
    )


def _uncovered(saved: Saved) -> Regions:
    """Returns the regions between the saved tracks, which cover just the bins that the run's masks left."""
    parts = dict(list(saved.track("mean").groupby("chrom", sort=False)))
    starts = np.concatenate([np.append(0, each["end"]) for each in parts.values()])
    ends = np.concatenate([np.append(each["start"], _FAR) for each in parts.values()])
    codes = np.repeat(np.arange(len(parts)), [len(each) + 1 for each in parts.values()])
    gaps = Intervals(Labels(list(map(str, parts)), codes), starts, ends)
    return Regions(gaps.take(np.flatnonzero(starts < ends)), saved.summary["options"]["exclude"] or "")
