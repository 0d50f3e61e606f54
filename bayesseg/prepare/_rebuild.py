"""Puts new values into a sample, and takes masked bins out of it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from bayesseg.core._arrays import Floats, Mask, distinct, prefix_sums
from bayesseg.core._errors import DataError
from bayesseg.core._names import abridge
from bayesseg.data._alleles import AlleleSeries
from bayesseg.data._grid import Grid
from bayesseg.data._measurements import Series
from bayesseg.data._sample import Chromosome, MaskedBins, Sample
from bayesseg.prepare._spacing import count_steps


def with_columns(sample: Sample, columns: Sequence[tuple[Floats, Floats]]) -> Sample:
    """Returns the sample with each array's values and weights, given as ``Sample.column`` gives them."""
    chromosomes = [
        replace(each, series={at: Series(columns[at][0][rows], columns[at][1][rows], each.steps) for at in each.series})
        for each, (_, rows) in zip(sample.chromosomes, Grid.of(sample), strict=True)
    ]
    return replace(sample, chromosomes=chromosomes)


def without(sample: Sample, masks: Mapping[str, Mask], are_expected: bool = False) -> Sample:
    """Returns the sample without the masked bins. Each is counted under its first reason.

    A chromosome that drops out is warned of, unless that is expected. Y never is, since the sex's warnings cover it.
    """
    grid, counts = Grid.of(sample), Counter(sample.corrections.get("masked", {}))
    is_masked, records = np.zeros(len(grid), dtype=bool), list(sample.masked)
    for reason, mask in masks.items():
        counts[reason] += int(np.count_nonzero(mask & ~is_masked))
        records += _records(sample, grid, mask & ~is_masked, reason)
        is_masked |= mask
    kept, emptied = [], []
    for chromosome, (key, rows) in zip(sample.chromosomes, grid, strict=True):
        if not is_masked[rows].any():
            kept.append(chromosome)
        elif not is_masked[rows].all():
            kept.append(_take(chromosome, ~is_masked[rows], sample.ignores_gaps))
        elif sample.is_wanted(key):
            emptied.append(chromosome)
    result = replace(
        sample,
        chromosomes=kept,
        masked=records,
        unobserved=[*sample.unobserved, *(each.name for each in emptied)],
        corrections={**sample.corrections, "masked": dict(+counts)},
    )
    if not result.selected().chromosomes or not all(result.series_of(index) for index in range(len(sample.arrays))):
        reasons = ", ".join(f"{count:,} {reason}" for reason, count in (+counts).items())
        raise DataError(f"{sample.name}: every bin is masked ({reasons}); check the covariates, the panel and --chrom")
    if lost := [each for each in emptied if each.key != "Y" and not are_expected]:
        reason = max(masks, key=lambda reason: np.count_nonzero(masks[reason][grid.rows(lost[0].key)]))
        names = abridge([each.name for each in lost])
        return result.with_warnings(
            [f"every bin is masked on {names} ({reason}), so there are no results there; check that the files cover it"]
        )
    return result


def with_absent(sample: Sample, design: Grid) -> Sample:
    """Returns the sample with a record of the bins of that design which its input has no row for."""
    is_absent, names = Grid.of(sample).locate(design) < 0, {each.key: each.name for each in sample.chromosomes}
    records = list(sample.masked)
    for key, rows in design:
        known = [each.starts for each in sample.masked if each.key == key]
        bins = rows.start + np.flatnonzero(is_absent[rows])
        bins = bins[~np.isin(design.starts[bins], np.concatenate(known))] if known else bins
        if len(bins):
            place = {"starts": design.starts[bins], "ends": design.ends[bins]}
            name = names.get(key) or ("chr" if sample.chromosomes[0].name.startswith("chr") else "") + key
            records.append(MaskedBins(name=name, key=key, genes=None, reason="absent from the input", **place))
    return replace(sample, masked=records)


def _records(sample: Sample, grid: Grid, mask: Mask, reason: str) -> Iterator[MaskedBins]:
    if not mask.any():
        return
    for chromosome, (key, rows) in zip(sample.chromosomes, grid, strict=True):
        if len(bins := np.flatnonzero(mask[rows])):
            yield MaskedBins(
                name=chromosome.name,
                key=key,
                starts=chromosome.starts[bins],
                ends=chromosome.ends[bins],
                genes=None if chromosome.genes is None else chromosome.genes.take(bins),
                reason=reason,
            )


def _take(chromosome: Chromosome, kept: Mask, ignore_gaps: bool) -> Chromosome:
    starts, ends = chromosome.starts[kept], chromosome.ends[kept]
    steps, kept_before = count_steps(starts, ends, ignore_gaps), prefix_sums(kept).astype(np.int64)
    forced = kept_before[chromosome.forced]
    firsts = kept_before[[*(zone.first for zone in chromosome.zones), len(kept)]].tolist()
    return replace(
        chromosome,
        starts=starts,
        ends=ends,
        steps=steps,
        forced=distinct(forced[(forced > 0) & (forced < len(starts))]),
        series={
            index: Series(series.values[kept], series.weights[kept], steps)
            for index, series in chromosome.series.items()
            if series.weights[kept].any()
        },
        genes=None if chromosome.genes is None else chromosome.genes.take(np.flatnonzero(kept)),
        zones=[
            replace(zone, first=firsts[index])
            for index, zone in enumerate(chromosome.zones)
            if firsts[index] < firsts[index + 1]
        ],
        alleles=None if chromosome.alleles is None else _snps_in(chromosome.alleles, kept, kept_before),
    )


def _snps_in(snps: AlleleSeries, kept: Mask, kept_before: np.ndarray) -> AlleleSeries:
    rows = kept[snps.bins]
    return AlleleSeries(snps.positions[rows], kept_before[snps.bins[rows]], snps.alleles.take(rows))
