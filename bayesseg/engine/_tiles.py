"""The evidence of overlapping windows at every scale: about five segments for each position."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from bayesseg.core import _stopping
from bayesseg.core._arrays import Floats, Ints
from bayesseg.engine._graph import SegmentModel
from bayesseg.engine._layout import Layout

_CHUNK = 1 << 14  # segments per model call, to stay in cache
_EXACT_WIDTHS = 4  # windows up to this width start at every position, wider ones at every quarter


@dataclass(frozen=True)
class Tiles:
    """The windows ``[i * stride, i * stride + width)``, for every i that fits."""

    width: int
    stride: int
    log_evidence: Floats
    log_slots: Floats  # in the cell around each multiple of the stride
    is_even: bool  # there are no gaps or boosts, so each cell has ``stride`` slots


def lay_tiles(model: SegmentModel, layout: Layout) -> dict[int, Tiles]:
    """By width: the powers of two, 3, and the minimum length."""
    powers = {1 << power for power in range(layout.size.bit_length())}
    tiles, slots, is_even = {}, dict[int, Floats](), layout.is_even
    for width in sorted(each for each in powers | {3, layout.min_length} if each <= layout.size):
        stride = 1 if width <= _EXACT_WIDTHS or width not in powers else width // _EXACT_WIDTHS
        if is_even:
            slots[stride] = np.broadcast_to(np.log(stride), layout.size // stride + 1)
        elif stride not in slots:
            slots[stride] = layout.log_slots(np.arange(0, layout.size + 1, stride), stride)
        starts = np.arange(0, layout.size - width + 1, stride)
        tiles[width] = Tiles(
            width=width,
            stride=stride,
            log_evidence=evidence_between(model, layout, starts, starts + width),
            log_slots=slots[stride],
            is_even=is_even,
        )
    return tiles


def evidence_between(model: SegmentModel, layout: Layout, starts: Ints, ends: Ints) -> Floats:
    """Log evidence between positions; finite even where a pair is empty."""
    result = np.empty(len(starts))
    for low in range(0, len(starts), _CHUNK):
        _stopping.check()
        part = slice(low, low + _CHUNK)
        result[part] = model.log_evidence(layout.bins_before(starts[part]), layout.bins_before(ends[part]))
    return result
