"""What is neutral on X and Y, where the sex or the reference is in doubt."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from bayesseg.core._arrays import weighted_median
from bayesseg.data._sample import Chromosome, Neutral, Zone

_SAME_LEVEL = 0.1  # in log2. Whole copies are told apart by more.
_LEAST_RIVAL = 0.01  # A less probable rival is not worth a fit of its own.


def neutrals_of(zone: Zone) -> list[Neutral]:
    """Returns the levels from which the zone's thresholds may be counted, each with its probability."""
    return list(zone.with_offsets) or [Neutral(1.0, zone.level, zone.copies)]


def middle_level(zone: Zone) -> float:
    """Returns the median of those levels. A threshold that is counted from it is passed more likely than not."""
    if not zone.with_offsets:
        return zone.level
    probabilities, levels, _ = np.array(zone.with_offsets).T
    return float(weighted_median(levels, probabilities))


def rivals_of(chromosome: Chromosome) -> list[tuple[float, Chromosome | None]]:
    """Returns the chromosome under each other sex and reference that would give other copies, with its probability.

    It is None where that sex does not have the chromosome.
    """
    reported = next((zone for zone in chromosome.zones if zone.possibilities), None)
    if reported is None:
        return []
    rivals: list[Neutral] = []
    for each in sorted(reported.possibilities, reverse=True):
        if _is_alike(each, reported):
            continue
        alike = next((index for index, rival in enumerate(rivals) if _is_alike(each, rival)), None)
        if alike is None:
            rivals.append(each)
        else:
            rivals[alike] = rivals[alike]._replace(probability=rivals[alike].probability + each.probability)
    return [(each.probability, _under(each, chromosome)) for each in rivals if each.probability >= _LEAST_RIVAL]


def _is_alike(first: Neutral, second: Neutral | Zone) -> bool:
    return first.copies == second.copies and abs(first.level - second.level) <= _SAME_LEVEL


def _under(neutral: Neutral, chromosome: Chromosome) -> Chromosome | None:
    if not neutral.copies:
        return None
    zones = [
        Zone(first=zone.first, level=neutral.level, copies=neutral.copies) if zone.possibilities else zone
        for zone in chromosome.zones
    ]
    return replace(chromosome, zones=zones)
