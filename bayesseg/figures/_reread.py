"""Reads the input of a result that does not hold its bins, as today's ``segment`` would."""

from __future__ import annotations

import logging
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from bayesseg.core._arrays import median
from bayesseg.core._errors import DataError, without_warnings
from bayesseg.core._names import abridge, chromosome_key, safe_name
from bayesseg.core._options import NONE
from bayesseg.data._genome import SHARED_BY_X_AND_Y
from bayesseg.data._sample import Chromosome, Sample
from bayesseg.load._loaded_files import LoadedFiles
from bayesseg.load._loader import Loader
from bayesseg.load._normals import open_normal
from bayesseg.load._records import Array, SampleRecord, open_arrays
from bayesseg.load._settings import InputSettings
from bayesseg.methods._registry import method_for
from bayesseg.prepare._rebuild import without
from bayesseg.read._json import read_wholes
from bayesseg.read._options import ReadOptions
from bayesseg.read._saved import Saved
from bayesseg.read._source import Source
from bayesseg.write._bins import arrays_of

_log = logging.getLogger(__name__)


class Rereader:
    """Takes a sample from the given inputs if they hold it, and else from those that its run recorded."""

    def __init__(self, results: Sequence[Saved], inputs: Sequence[str]) -> None:
        self._inputs = inputs
        self._is_alone = len(results) == 1
        self._is_used = not (inputs and results)
        self._mismatch = DataError(f"{abridge(inputs)}: holds none of {abridge([each.name for each in results])}")
        self._opened: dict[ReadOptions, list[Array]] = {}  # A pipe can be read only once.

    def check_used(self) -> None:
        if not self._is_used:
            raise self._mismatch

    def arrays(self, saved: Saved, needs_genes: bool) -> dict[str, np.ndarray]:
        """Returns what ``NAME.bins.npz`` would hold, or nothing if that is not to be had or not needed."""
        has_table = saved.has(".bins.tsv")
        sample = self._from_given(saved) if self._inputs else None
        try:
            if sample is None and (needs_genes or not has_table):
                paths = dict.fromkeys(str(locate(saved, reading["file"])) for reading in saved.summary["input"])
                options = _settings(saved, list(paths))
                sample = _read(saved, options, open_arrays(paths, options.reading))
        except DataError as error:
            if not has_table:
                _log.warning("%s: drawn without its bins (%s); give --input, or segment it again", saved.name, error)
        if sample is None:
            return {}
        arrays = arrays_of(_on_saved_track(sample, saved))
        if _had_other_samples(saved) and not has_table:
            _log.warning("%s: drawn without its bins (other samples corrected them); segment it again", saved.name)
            del arrays["log2"]
        return arrays

    def _from_given(self, saved: Saved) -> Sample | None:
        options = _settings(saved, self._inputs)
        if options.reading not in self._opened:
            self._opened[options.reading] = open_arrays(self._inputs, options.reading)
        arrays = self._opened[options.reading]
        try:
            sample = _read(saved, options, arrays)
        except DataError as error:
            if self._is_alone:
                raise
            if _named(saved, arrays):  # Otherwise it is simply another sample's input.
                self._mismatch = error
            return None
        self._is_used = True
        return sample


def _read(saved: Saved, options: InputSettings, arrays: Sequence[Array]) -> Sample:
    """Files may have been renamed. So if no array bears one of the sample's names, all are taken."""
    record = SampleRecord(name=saved.name, arrays=_named(saved, arrays) or arrays, options=options)
    normal = open_normal(record)
    taken = saved.summary.get("corrections", {}).get("matched_normal", ())
    record = replace(record, normal=[array for array in normal if array.name in taken] or normal)
    with without_warnings():  # The run gave them already.
        sample = Loader.of(options).sample(record, LoadedFiles())
    if not _is_same_input(sample, saved, options):
        files = abridge(list(map(str, options.paths)))
        raise DataError(f"{files} is not what '{saved.name}' was segmented from, or has changed since")
    return sample


def locate(saved: Saved, path: str | Path) -> Path:
    """Finds a file that the run recorded. A relative path starts where the run did, or mostly above the results."""
    starts = [saved.folder / (saved.summary.get("working_folder") or "."), Path(), *saved.folder.resolve().parents]
    return next((start / path for start in starts if (start / path).is_file()), Path(path))


def _named(saved: Saved, arrays: Sequence[Array]) -> list[Array]:
    names = {reading["array"] for reading in saved.summary["input"]}
    return [array for array in arrays if safe_name(array.name) in names]


def _settings(saved: Saved, paths: Sequence[str]) -> InputSettings:
    """Returns the run's input settings, less those that the bins' values do not depend on."""
    settings = InputSettings.restore(paths, saved.summary["options"], lambda path: locate(saved, path))
    return replace(
        settings,
        assumptions=method_for(saved.summary["options"]).assumptions,
        wholes=read_wholes(Source(saved.folder / f"{saved.name}.json"), saved.summary),
        exclude=settings.exclude if settings.exclude and settings.exclude.is_file() else None,
        sex=NONE,
        split=None,
        chrom_sizes=None,
    )


def _had_other_samples(saved: Saved) -> bool:
    """Returns whether a cohort or a sheet's normals corrected it."""
    options, corrections = saved.summary["options"], saved.summary.get("corrections", {})
    has_sheets_panel = options.get("samples") and not options["reference"] and corrections.get("normals", 0) > 1
    return bool(options.get("cohort_reference") or has_sheets_panel)


def _is_same_input(sample: Sample, saved: Saved, options: InputSettings) -> bool:
    """Where today's reader makes other values of the same rows, only their number can be compared."""
    if sample.whole.found_in(options.wholes) or sample.selected().checksum() == saved.summary["checksum"]:
        return True
    has_other_bins = "duplicated" in sample.notes or SHARED_BY_X_AND_Y in saved.keys.values()
    is_comparable = not (
        has_other_bins or saved.summary["options"]["exclude"] or (sample.is_centred and not options.wholes)
    )
    rows = [[each["rows"] for each in readings] for readings in (sample.readings, saved.summary["input"])]
    return not is_comparable and rows[0] == rows[1]


def _on_saved_track(sample: Sample, saved: Saved) -> Sample:
    """Returns the bins that the saved means cover. Unless their values are the run's, they are moved to those means."""
    tracks = {chromosome_key(str(name)): rows for name, rows in saved.track("mean").groupby("chrom")}
    kept = [each for each in sample.chromosomes if chromosome_key(each.name) in tracks]
    is_uncovered = [_saved_means(each, tracks).isna().to_numpy() for each in kept]
    with without_warnings():
        sample = without(replace(sample, chromosomes=kept), {"not in the result": np.concatenate(is_uncovered)})
    is_exact = sample.checksum() == saved.summary["checksum"]
    chromosomes = []
    for each in sample.chromosomes:
        shift = 0.0 if is_exact else median(_saved_means(each, tracks).to_numpy() - each.mean_values())
        moved = {
            index: replace(one, values=one.values + shift * (one.weights > 0)) for index, one in each.series.items()
        }
        chromosomes.append(replace(each, name=tracks[chromosome_key(each.name)]["chrom"].iloc[0], series=moved))
    return replace(sample, chromosomes=chromosomes)


def _saved_means(chromosome: Chromosome, tracks: Mapping[str, pd.DataFrame]) -> pd.Series:
    """Returns each bin's saved mean, or NaN if the run left the bin out."""
    track = tracks[chromosome_key(chromosome.name)]
    rows = track.iloc[np.searchsorted(track["start"], chromosome.starts, side="right") - 1]
    return rows["value"].where((rows["start"] <= chromosome.starts) & (chromosome.starts < rows["end"]))
