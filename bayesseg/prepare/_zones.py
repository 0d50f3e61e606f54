"""Parts the chromosomes into zones, each with its own neutral level and germline copies."""

from __future__ import annotations

import logging
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from bayesseg.core._arrays import Mask, distinct, median
from bayesseg.core._names import ORGANELLES
from bayesseg.data._grid import Grid
from bayesseg.data._sample import Chromosome, Neutral, Sample, Zone
from bayesseg.data._sex import FEMALE, MALE, Sex
from bayesseg.prepare import _constants as constants
from bayesseg.prepare._rebuild import without

_X_COPIES = {FEMALE: 2, MALE: 1}
_log = logging.getLogger(__name__)


def with_sex(sample: Sample, sex: Sex) -> Sample:
    """Returns the sample with the zones of that sex, and without the bins that cannot be called in it."""
    sample = replace(sample, sex=sex)
    if sex.asked is None:
        return sample
    from bayesseg.prepare._sex_evidence import SexBins

    bins = SexBins.of(Grid.of(sample), sample.genome)
    masks = {
        "pseudoautosomal on Y": bins.y_shared,
        "pseudoautosomal, and aligned to Y too": bins.x_shared & _are_tips_split(sample, bins.x_shared, bins.y_shared),
        "astride a pseudoautosomal border": bins.x_astride & (sex.x_neutral != 0),
        "on Y in a female": bins.y & (sex.used == FEMALE),
    }
    if sex.used == FEMALE and _wants_only(sample, {"Y"}):
        return _without_calls(sample)
    sample = without(sample, masks)
    grid = Grid.of(sample)
    is_shared = SexBins.of(grid, sample.genome).x_shared[grid.rows("X")]
    chromosomes = []
    for chromosome in sample.chromosomes:
        if chromosome.key == "X":
            chromosome = replace(chromosome, zones=_x_zones(chromosome, is_shared, sex))
        elif chromosome.key == "Y":
            chromosome = replace(chromosome, zones=[_y_zone(sex)])
        chromosomes.append(chromosome)
    return replace(sample, chromosomes=chromosomes)


def without_organelles(sample: Sample) -> Sample:
    """Masks the mitochondrion and its like, whose copies vary between tissues. A sample of nothing else is kept."""
    is_organelle = [each.key in ORGANELLES for each in sample.chromosomes]
    if not any(is_organelle) or ORGANELLES.issuperset(sample.whole_keys):
        return sample
    if _wants_only(sample, ORGANELLES):
        return _without_calls(sample)
    mask = np.repeat(is_organelle, list(map(len, sample.chromosomes)))
    return without(sample, {"in an organelle": mask}, are_expected=True)


def _wants_only(sample: Sample, keys: set[str]) -> bool:
    return keys.issuperset(each.key for each in sample.selected().chromosomes)


def _without_calls(sample: Sample) -> Sample:
    """Keeps the wanted chromosomes, but allows no call on them. A job on just such a one must still have a result."""
    chromosomes = [
        replace(each, zones=[Zone(level=round(median(each.mean_values()), 3), copies=0)])
        if sample.is_wanted(each.key)
        else each
        for each in sample.chromosomes
    ]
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
        return Zone(first=zone.first, level=levels[key], copies=1 if has_one_copy else zone.copies or 2)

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


def _are_tips_split(sample: Sample, on_x: Mask, on_y: Mask) -> bool:
    """Returns whether the pseudoautosomal regions lie low on X because the aligner's genome has them on Y too.

    Their reads are then split between the two, or are dropped. Normals take that out, and it does not touch arrays. If
    a male has lost Y, those regions lie low for that reason.
    """
    sex = sample.sex
    if sex is None or not (on_x.any() and on_y.any()) or sample.corrections.get("normals") or sample.assay == "probes":
        return False
    if sex.used == MALE and sex.y_level < sex.y_neutral - constants.LOST_Y:
        return False
    values = sample.mean_values()
    x_level, y_level = median(values[on_x]), median(values[on_y])
    return x_level < constants.ONE_COPY and y_level > x_level - 1


def _x_zones(x: Chromosome, is_shared: Mask, sex: Sex) -> list[Zone]:
    """X is cut at the borders of its pseudoautosomal regions if the rest has another level or other copies."""
    possibilities = [Neutral(each.probability, each.x_neutral, _X_COPIES[each.sex]) for each in sex.possibilities]
    proper = Zone(
        level=sex.x_neutral,
        copies=1 if sex.used == MALE else 2,
        possibilities=_merged(possibilities),
        with_offsets=_with_offsets(possibilities, sex.x_level, constants.X_SD),
    )
    if proper == Zone():
        return [proper]
    is_shared = is_shared[np.searchsorted(x.starts, x.starts)]  # Bins with one start stay together.
    firsts = distinct(np.zeros(1, dtype=np.int64), np.flatnonzero(np.diff(is_shared)) + 1).tolist()
    return [Zone(first=at, is_pseudoautosomal=True) if is_shared[at] else replace(proper, first=at) for at in firsts]


def _y_zone(sex: Sex) -> Zone:
    stray_level = 0.0 if math.isnan(sex.y_level) else round(sex.y_level, 3)
    possibilities = [
        Neutral(each.probability, each.y_neutral, 1) if each.sex == MALE else Neutral(each.probability, stray_level, 0)
        for each in sex.possibilities
    ]
    return Zone(
        level=sex.y_neutral,
        copies=1 if sex.used == MALE else 2,
        possibilities=_merged(possibilities),
        with_offsets=_with_offsets(possibilities, sex.y_level, constants.Y_SD),
    )


def _with_offsets(possibilities: Sequence[Neutral], measured: float, offset_sd: float) -> list[Neutral]:
    """Allows for a platform that puts all of an unchanged X or Y a little off its level.

    If the chromosome is unchanged, the level that was measured is the neutral one. The nearer that lies to the expected
    level, the likelier this is.
    """
    if math.isnan(measured):
        return _merged(possibilities)

    measured = round(measured, 3)  # as it is stored for the jobs on a sample's parts

    def density(distance: float, sd: float) -> float:
        return math.exp(-((distance / sd) ** 2) / 2) / sd

    neutrals = []
    for each in possibilities:
        distance = min(abs(measured - each.level), 1.0)  # Further out both densities vanish, and the first sooner.
        unchanged = constants.P_UNCHANGED * density(distance, offset_sd)
        changed = (1 - constants.P_UNCHANGED) * density(distance, math.hypot(offset_sd, constants.CHANGE_SD))
        p_offset = each.probability * unchanged / (unchanged + changed)
        neutrals.append(Neutral(p_offset, measured, each.copies))
        neutrals.append(each._replace(probability=each.probability - p_offset))
    return _merged(neutrals)


def _merged(neutrals: Sequence[Neutral]) -> list[Neutral]:
    """Returns each level and number of copies once, without the improbable ones. The probabilities add up to 1."""
    weights: dict[tuple[float, int], float] = {}
    for each in neutrals:
        weights[each.level, each.copies] = weights.get((each.level, each.copies), 0.0) + each.probability
    kept = {key: weight for key, weight in weights.items() if weight >= constants.LEAST_POSSIBILITY}
    return [Neutral(weight / sum(kept.values()), *key) for key, weight in kept.items()]
