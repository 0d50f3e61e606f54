"""Parts the chromosomes into zones, each with its own neutral level and germline copies."""

from __future__ import annotations

import logging
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from bayesseg.core._arrays import Mask, distinct
from bayesseg.data._grid import Grid
from bayesseg.data._sample import Chromosome, Sample, Zone
from bayesseg.data._sex import FEMALE, MALE, Sex
from bayesseg.prepare import _constants as constants
from bayesseg.prepare._rebuild import without

_log = logging.getLogger(__name__)


def with_sex(sample: Sample, sex: Sex) -> Sample:
    """Returns the sample with the zones of that sex, and without the bins that cannot be called in it."""
    sample = replace(sample, sex=sex)
    if sex.used is None:
        return sample
    from bayesseg.prepare._sex_evidence import SexBins

    bins = SexBins.of(Grid.of(sample), sample.genome.build)
    masks = {
        "pseudoautosomal on Y": bins.y_shared,
        "astride a pseudoautosomal border": bins.x_astride & (sex.x_neutral != 0),
        "on Y in a female": bins.y & (sex.used == FEMALE),
    }
    sample = without(sample, masks)
    grid = Grid.of(sample)
    bins = SexBins.of(grid, sample.genome.build)
    chromosomes = []
    for chromosome in sample.chromosomes:
        if chromosome.key == "Y":
            chromosome = replace(chromosome, zones=[Zone(level=sex.y_neutral, copies=1)])
        elif chromosome.key == "X" and (sex.used == MALE or sex.x_neutral != 0):
            chromosome = _with_x_zones(chromosome, bins.x_shared[grid.rows("X")], sex)
        chromosomes.append(chromosome)
    return replace(sample, chromosomes=chromosomes)


def with_baselines(sample: Sample, baselines: Mapping[str, float]) -> Sample:
    """Returns the sample with the neutral levels of --chrom-baseline, which go before those of its sex.

    Far enough below 0 the sample has one copy there, as a male has of X, unless it is said to be female.
    """
    levels = {sample.genome.key_of(name): level for name, level in baselines.items()}
    is_female = sample.sex is not None and sample.sex.asked == FEMALE

    def moved(zone: Zone, key: str) -> Zone:
        if zone.is_pseudoautosomal:
            return zone
        has_one_copy = levels[key] < constants.ONE_COPY and not (key == "X" and is_female)
        return replace(zone, level=levels[key], copies=1 if has_one_copy else zone.copies)

    chromosomes = [
        replace(each, zones=[moved(zone, each.key) for zone in each.zones]) if each.key in levels else each
        for each in sample.chromosomes
    ]
    return replace(sample, chromosomes=chromosomes)


def without_short_zones(sample: Sample, least_bins: int, most_segments: int | None) -> Sample:
    """Masks each pseudoautosomal zone that the limits on segments would not allow to be cut off."""
    x = next((each for each in sample.chromosomes if len(each.zones) > 1), None)
    if x is None:
        return sample
    pieces = np.diff(np.concatenate([[0], x.all_forced, [len(x)]]))
    zone_of_piece = x.zone_of(np.concatenate([[0], x.all_forced]))
    has_too_many = most_segments is not None and len(pieces) > most_segments
    short = [
        index
        for index, zone in enumerate(x.zones)
        if zone.is_pseudoautosomal and (has_too_many or pieces[zone_of_piece == index].min() < least_bins)
    ]
    if not short:
        return sample
    grid = Grid.of(sample)
    is_masked = np.zeros(len(grid), dtype=bool)
    is_masked[grid.rows(x.key)] = np.isin(x.zone_of(np.arange(len(x))), short)
    _log.info("%s: masked %d pseudoautosomal bins, too few to be a segment", sample.name, np.count_nonzero(is_masked))
    return without(sample, {"pseudoautosomal, and too few for a segment": is_masked})


def _with_x_zones(x: Chromosome, is_shared: Mask, sex: Sex) -> Chromosome:
    is_shared = is_shared[np.searchsorted(x.starts, x.starts)]  # Bins with one start stay together.
    zones = []
    for first in distinct(np.zeros(1, dtype=np.int64), np.flatnonzero(np.diff(is_shared)) + 1).tolist():
        if is_shared[first]:
            zones.append(Zone(first=first, is_pseudoautosomal=True))
        else:
            zones.append(Zone(first=first, level=sex.x_neutral, copies=1 if sex.used == MALE else 2))
    return replace(x, zones=zones)
