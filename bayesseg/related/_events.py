"""Finds which offers of different senders are one and the same breakpoint, and where that lies."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from bayesseg.core._arrays import Floats, Ints
from bayesseg.related import _constants as constants
from bayesseg.related._places import Place
from bayesseg.related._profile import Offers


def number_events(offers: Offers, senders: Ints, directions: Ints, rows: Ints) -> Ints:
    """Takes the ``rows`` of one chromosome's offers, most narrowly placed first. Returns an event's number for each.

    An offer joins the nearest event whose first offer has an overlapping interval and no opposite step, unless its
    own sender is there already.
    """
    founders, count = np.empty(len(rows), dtype=np.int64), 0
    events, members = np.empty(len(rows), dtype=np.int64), set[tuple[int, int]]()
    for index, row in enumerate(rows.tolist()):
        known = founders[:count]
        fits = (offers.low[known] <= offers.high[row]) & (offers.high[known] >= offers.low[row])
        near = np.flatnonzero(fits & (directions[known] * directions[row] >= 0))
        near = near[np.argsort(np.abs(offers.at[known[near]] - offers.at[row]), kind="stable")]
        event = next((each for each in near.tolist() if (each, senders[row]) not in members), count)
        if event == count:
            founders[count], count = row, count + 1
        events[index] = event
        members.add((event, senders[row]))
    return events


def locate(places: Sequence[Place], middles: Floats) -> tuple[int, Floats]:
    """Returns a first bin offset, and the probability of the boundaries from there on, given all these senders.

    The first one, which is the narrowest, sets the range. The others are independent evidence within it.
    """
    offsets = places[0].offsets(middles)
    if not offsets:
        return 1, np.zeros(0)
    widths = np.diff(middles[offsets.start - 1 : offsets.stop])
    mass, even = places[0].mass_at(middles, offsets), widths / max(widths.sum(), 1.0)
    for place in places[1:]:
        mass = mass * (place.mass_at(middles, offsets) / np.maximum(even, 1e-12) + constants.MISPLACED)
    return offsets.start, mass
