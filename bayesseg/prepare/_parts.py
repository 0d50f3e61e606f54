"""Tells which of a sample's parts are one array, and joins the covariates that they hold."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from bayesseg.data._measurements import Intervals, Labels, Measurements, Track
from bayesseg.data._regions import rows_by_chromosome
from bayesseg.prepare._covariates import OFF_TARGET_NAMES

Claim = tuple[str, bool]  # a chromosome's key, and whether a part holds only the off-target bins there


def claims_of(part: Measurements, keys: Iterable[str]) -> set[Claim]:
    """Returns what the part holds of these chromosomes. Two parts of one array never hold the same."""
    is_off_target = part.genes is not None and set(part.genes.names) <= set(OFF_TARGET_NAMES)
    return {(key, is_off_target) for key in keys}


def apart(parts: Iterable[Measurements]) -> Iterator[list[Measurements]]:
    """Groups the parts of one name into arrays."""
    arrays: list[tuple[set[Claim], list[Measurements]]] = []
    for part in parts:
        claims = claims_of(part, rows_by_chromosome(part.bins))
        for taken, members in arrays:
            if taken.isdisjoint(claims):
                taken.update(claims)
                members.append(part)
                break
        else:
            arrays.append((claims, [part]))
    return (members for _, members in arrays)


def own_tracks(parts: Sequence[Measurements]) -> dict[str, Track]:
    """Returns the covariates that all the parts have a column for."""
    names = [name for name in parts[0].covariates if all(name in part.covariates for part in parts)]
    if not names:
        return {}
    parts = list({id(part.bins): part for part in parts}.values())  # The columns of one table share their rows.
    chroms = Labels.joined([part.bins.chroms for part in parts])
    starts, ends = (np.concatenate([getattr(part.bins, side) for part in parts]) for side in ("starts", "ends"))
    bins = Intervals(chroms, starts, ends)
    footprint = bins.footprint(str(parts[0].reading["file"]))
    return {
        name: Track(bins=bins, values=np.concatenate([part.covariates[name] for part in parts]), footprint=footprint)
        for name in names
    }
