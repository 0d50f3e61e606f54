"""Joins covariates to bins, and finds the bins that cannot work and the two classes of a capture."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Protocol

import numpy as np

from bayesseg.core._arrays import Floats, Ints, Mask, median, prefix_sums
from bayesseg.core._errors import DataError
from bayesseg.core._names import abridge, autosomes
from bayesseg.data._footprint import Footprint
from bayesseg.data._genome import Genome
from bayesseg.data._grid import Grid, Panel
from bayesseg.data._measurements import FLOOR, Track
from bayesseg.data._regions import rows_by_chromosome
from bayesseg.data._sample import Sample
from bayesseg.prepare import _constants as constants
from bayesseg.prepare._pieces import running_mean

CURVES = ("gc", "mappability", "rmask")  # the covariates that get a curve
OFF_TARGET_NAMES = ("Antitarget", "Background")


class Sequences(Protocol):
    footprint: Footprint

    def composition(self, key: str, starts: Ints, ends: Ints) -> tuple[Floats, Floats]:
        """Returns each interval's share of G and C among its known bases, and its share of unknown ones."""


@dataclass
class Covariates:
    tracks: Mapping[str, Track] = field(default_factory=dict)
    sequences: Sequences | None = None
    _last: tuple[Grid, dict[str, Floats]] | None = None  # A batch's samples mostly share their bins.

    def __bool__(self) -> bool:
        return bool(self.tracks) or self.sequences is not None

    def with_own(self, sample: Sample, panel: Panel | None = None) -> Covariates:
        """Returns these covariates, and those of the sample's own columns that neither they nor the panel have."""
        wanted = set()
        if panel is None or "gc" not in panel.covariates:
            wanted |= {"gc", "rmask"}
        if panel is None:
            wanted.add("on_target")
        own = {name: track for name, track in sample.own_tracks.items() if name in wanted}
        return Covariates({**own, **self.tracks}, self.sequences) if own else self

    def checked(self, sample: Sample) -> Sample:
        """Returns the sample with any warnings about the covariates' genome. Refuses those of another build."""
        if self.sequences is not None:
            sample = sample.checked_against(self.sequences.footprint)
        for footprint in {each.footprint.label: each.footprint for each in self.tracks.values()}.values():
            sample = sample.checked_against(footprint)
            if past := sample.genome.overhanging(Grid.of(sample).footprint(sample.name), footprint):
                raise DataError(
                    f"{sample.name}: its bins reach past those of {footprint.label} on {abridge(past)}; give a file of "
                    "the same genome build"
                )
        return sample

    def on(self, grid: Grid, genome: Genome) -> dict[str, Floats]:
        """Returns each covariate's value for each bin, or NaN."""
        last = self._last
        if last is None or not _is_same(last[0], grid):
            values = {} if self.sequences is None else {"gc": _gc(self.sequences, grid, genome)}
            for name, track in self.tracks.items():
                rekeyed = replace(track, bins=genome.rekeyed(track.bins, track.footprint))
                joined = _join(rekeyed, grid, absent_is_zero=name == "mappability")
                values[name] = np.where(np.isnan(values[name]), np.nan, joined) if name in values else joined
            self._last = last = grid, values
        return last[1]


def unusable(covariates: Mapping[str, Floats]) -> dict[str, Mask]:
    """Returns the bins that their covariates rule out, by the reason."""
    masks = {}
    if "gc" in covariates:
        masks["in a gap, or without GC"] = ~(covariates["gc"] > 0)
    if "mappability" in covariates:
        masks["unmappable"] = ~(covariates["mappability"] >= constants.LEAST_MAPPABILITY)
    return masks


def for_curves(covariates: Mapping[str, Floats], on_target: Mask) -> dict[str, Floats]:
    """Returns the covariates that get a curve. A bin that lacks a value gets the median one."""
    known = {name: covariates[name] for name in CURVES if name in covariates and not np.isnan(covariates[name]).all()}
    curves = {name: np.where(np.isnan(each), median(each[~np.isnan(each)]), each) for name, each in known.items()}
    if "gc" in curves:
        curves["regional_gc"] = regional = curves["gc"].copy()
        for is_of_class in (on_target, ~on_target):
            if is_of_class.any():
                regional[is_of_class] = running_mean(regional[is_of_class], constants.REGIONAL_GC_BINS)
    return curves


def find_targets(sample: Sample, grid: Grid, covariates: Mapping[str, Floats]) -> Mask:
    """Returns which bins are on-target.

    That is told by their column, by CNVkit's gene names, or by their being far narrower than the rest. Otherwise all
    are.
    """
    if "on_target" in covariates:
        return ~(covariates["on_target"] < 0.5)
    sample_grid, is_named_off = Grid.of(sample), np.zeros(len(grid), dtype=bool)
    places = grid.locate(sample_grid)
    for chromosome, (_, rows) in zip(sample.chromosomes, sample_grid, strict=True):
        if chromosome.genes is not None:
            is_named_off[places[rows]] = np.isin(chromosome.genes.names, OFF_TARGET_NAMES)[chromosome.genes.codes]
    if is_named_off.any() and len(sample_grid) == len(grid):
        return ~is_named_off
    is_wide = upper_class(np.log2(grid.ends - grid.starts))
    return np.ones(len(grid), dtype=bool) if is_wide is None else ~is_wide


def centred_by_class(sample: Sample) -> Floats:
    """Returns each bin's log2 value, from the autosomes' median among the bins of its class: on target or off."""
    grid, values = Grid.of(sample), sample.mean_values()
    on_target, is_autosomal = find_targets(sample, grid, {}), grid.is_autosomal & bool(autosomes(grid.keys))
    for is_of_class in (on_target, ~on_target):
        usual = values[is_of_class & is_autosomal & (values > FLOOR)]
        if len(usual):
            values[is_of_class] -= median(usual)
        elif not sample.is_part:  # A part has been divided by the whole sample's median.
            values[is_of_class] = np.nan
    return values


def upper_class(values: Floats) -> Mask | None:
    """Marks the upper class, if the values fall into two far-apart ones with few between. The cut is Otsu's."""
    ordered = np.sort(values[np.isfinite(values)])
    least = max(constants.CLASS_BINS, len(ordered) // 50)
    if len(ordered) <= 2 * least:
        return None
    below, sums = np.arange(least, len(ordered) - least + 1), prefix_sums(ordered)
    lows, highs = sums[below] / below, (sums[-1] - sums[below]) / (len(ordered) - below)
    best = int(np.argmax(below * (len(ordered) - below) * (highs - lows) ** 2))
    cut, gap = (lows[best] + highs[best]) / 2, highs[best] - lows[best]
    between = np.count_nonzero(np.abs(ordered - cut) < gap / 8)
    if gap < constants.CLASS_GAP or between > min(below[best], len(ordered) - below[best]) / 10:
        return None
    return values > cut


def _is_same(first: Grid, second: Grid) -> bool:
    return (
        first.keys == second.keys
        and np.array_equal(first.starts, second.starts)
        and np.array_equal(first.ends, second.ends)
    )


def _check_names(label: str, keys: list[str], grid: Grid) -> None:
    if 2 * sum(grid.rows(key).stop - grid.rows(key).start for key in keys) < len(grid):
        lacking = [key for key in grid.keys if key not in set(keys)]
        raise DataError(
            f"{label}: it has the chromosomes {abridge(keys)}, but not the bins' {abridge(lacking)}; "
            "give a file of the same genome, with the same names"
        )


def _join(track: Track, grid: Grid, absent_is_zero: bool) -> Floats:
    """Returns each bin's mean over the bases that the track covers. Tracks of mappability leave their zeros out."""
    by_key, joined = rows_by_chromosome(track.bins), np.full(len(grid), np.nan)
    if by_key:
        _check_names(track.footprint.label, list(by_key), grid)
    for key, rows in grid:
        track_rows = by_key.get(key, np.zeros(0, dtype=np.int64))
        track_rows = track_rows[~np.isnan(track.values[track_rows])]
        if not len(track_rows):
            continue
        track_rows = track_rows[np.argsort(track.bins.starts[track_rows], kind="stable")]
        starts = track.bins.starts[track_rows]
        sizes = np.minimum(track.bins.ends[track_rows], np.append(starts[1:], track.bins.ends[track_rows[-1]])) - starts
        covered, total = (
            _integral(starts, sizes, each, grid.ends[rows]) - _integral(starts, sizes, each, grid.starts[rows])
            for each in (np.ones(len(track_rows)), track.values[track_rows])
        )
        widths = grid.ends[rows] - grid.starts[rows]
        mean = total / (widths if absent_is_zero else np.maximum(covered, 1))
        joined[rows] = np.where(absent_is_zero | (covered >= constants.LEAST_COVER * widths), mean.round(6), np.nan)
    if 2 * np.count_nonzero(joined >= 0) < len(grid):
        raise DataError(f"{track.footprint.label}: it has no value for most of the bins; give a file that covers them")
    return joined


def _integral(starts: Ints, sizes: Ints, values: Floats, places: Ints) -> Floats:
    """Returns the integral of the values up to each place. The intervals are sorted, and do not overlap."""
    last = np.maximum(np.searchsorted(starts, places, side="right") - 1, 0)
    return prefix_sums(values * sizes)[last] + values[last] * np.clip(places - starts[last], 0, sizes[last])


def _gc(sequences: Sequences, grid: Grid, genome: Genome) -> Floats:
    label, lengths = sequences.footprint.label, sequences.footprint.lengths
    aliases = genome.aliases(lengths)
    spellings = {aliases.get(key, key): key for key in lengths}
    _check_names(label, list(spellings), grid)
    gc = np.full(len(grid), np.nan)
    for key, rows in grid:
        if key not in spellings:
            continue
        if grid.starts[rows.stop - 1] >= lengths[spellings[key]]:
            raise DataError(f"{label}: the bins of {key} reach past its end; give the bins' own genome build")
        share, unknown = sequences.composition(spellings[key], grid.starts[rows], grid.ends[rows])
        gc[rows] = np.where(unknown > constants.MOST_UNKNOWN_BASES, np.nan, share.round(6))
    return gc
