"""Lays out the bins in which reads are to be counted: even tiles, or a capture's targets and the gaps between them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

TARGET_MARGIN = 500  # Captured fragments reach about this many bases past a target, so no off-target bin lies nearer.
SHORTEST_GAP = 0.1  # A gap that is shorter than this share of an off-target bin holds too few reads to get one.


class Bin(NamedTuple):
    start: int
    end: int
    genes: tuple[str, ...] = ()
    is_on_target: bool = True


def tiles(length: int, width: int) -> list[Bin]:
    """Returns bins of that width from the start of a chromosome. The last one ends where the chromosome does."""
    return [Bin(start, min(start + width, length)) for start in range(0, length, width)]


def capture_bins(targets: Iterable[Bin], length: int, target_width: int, off_target_width: int | None) -> list[Bin]:
    """Returns the bins of one chromosome in order. Without an ``off_target_width``, all lie on the targets."""
    merged = _merged(targets)
    bins = [piece for target in merged for piece in _divided(target, target_width)]
    if off_target_width is not None:
        for gap in _gaps(merged, length):
            if gap.end - gap.start >= SHORTEST_GAP * off_target_width:
                bins += _divided(gap, off_target_width)
    return sorted(bins)


def _merged(targets: Iterable[Bin]) -> list[Bin]:
    """Joins the targets that overlap or touch, as the baits of one exon do."""
    merged: list[Bin] = []
    for target in sorted(targets):
        if merged and target.start <= merged[-1].end:
            last = merged.pop()
            target = Bin(last.start, max(last.end, target.end), tuple(dict.fromkeys(last.genes + target.genes)))
        merged.append(target)
    return merged


def _gaps(targets: list[Bin], length: int) -> Iterator[Bin]:
    """Yields the stretches before, between and after the targets. One ends before it starts if there is no room."""
    starts = [0, *(target.end + TARGET_MARGIN for target in targets)]
    ends = [*(target.start - TARGET_MARGIN for target in targets), length]
    for start, end in zip(starts, ends, strict=True):
        yield Bin(start, end, is_on_target=False)


def _divided(whole: Bin, width: int) -> list[Bin]:
    """Cuts a stretch into equal pieces of about that width."""
    size = whole.end - whole.start
    count = max(round(size / width), 1)
    edges = [whole.start + size * number // count for number in range(count + 1)]
    return [whole._replace(start=start, end=end) for start, end in pairwise(edges)]
